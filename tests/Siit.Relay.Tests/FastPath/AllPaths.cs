using System.Net;
using Siit.Relay.Border;
using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;

namespace Siit.Relay.Tests.FastPath;

/// <summary>
/// Three relays with one plan. The workers of the first are the reference for the fast path of the second, and XDP on the third.
/// </summary>
internal sealed class AllPaths(Lab lab)
{
    private HashSet<IPNetwork> routes = [];
    private List<int> routeLengths = [];

    public TappedRelay Tun { get; } = new(lab, Datapath.Tun);

    public TappedRelay Kernel { get; } = new(lab, Datapath.Kernel);

    /// <summary>Null unless the plan is a Border Relay's.</summary>
    public TappedRelay? Xdp { get; private set; }

    /// <summary>The packets that each has been sent, with a super-packet counted as its segments.</summary>
    public long Sent { get; private set; }

    public void Apply(RelayPlan plan)
    {
        Tun.Apply(plan);
        Kernel.Apply(plan);
        if (plan is BorderPlan border)
            (Xdp ??= new(lab, Datapath.Xdp)).Apply(new BorderPlan(border.Table) { XdpLinks = [TappedRelay.XdpLink] });
        routes = [.. plan.Routes];
        routeLengths = [.. routes.Select(route => route.PrefixLength).Distinct()];
    }

    /// <summary>Asserts that all relays send and count the same. Returns the traffic that passed, and the fast path's part of it.</summary>
    public (Passed Passed, Passed InKernel) Compare(List<Frame> frames)
    {
        var before = Kernel.Snapshot;
        var parts = frames.ToLookup(SuitsXdp);
        CompareAll([.. parts[true]], suitsXdp: true);
        CompareAll([.. parts[false]], suitsXdp: false);
        var after = Kernel.Snapshot;
        return (after.Passed - before.Passed, after.PassedInKernel - before.PassedInKernel);
    }

    private static long PacketsIn(Passed passed) => passed.ByDirection.Sum(way => way.Traffic.Packets);

    private bool SuitsXdp(Frame frame) =>
        frame is { Offload.Flags: 0, Packet: { HopLimit: > 1 } packet } && IsRoutedToRelay(packet) &&
        packet.Payload.Length >= packet.ChecksumOffset + 2 && packet != packet.WithPartialChecksum();

    private bool IsRoutedToRelay(Packet packet) => routeLengths.Exists(length =>
        (packet.IsIPv6 || length <= 32) && routes.Contains(new(IPAddress.Parse(packet.Destination), length)));

    private void CompareAll(List<Frame> frames, bool suitsXdp)
    {
        Sent += frames.Sum(SegmentsOf);
        var before = Xdp?.Snapshot;
        List<Frame>? expected = null;
        foreach (var relay in new[] { Tun, Kernel, Xdp }.OfType<TappedRelay>())
        {
            frames.ForEach(relay.Send);
            Wait.Until(() => relay.Handled >= Sent, () => $"{Sent} packets, not {relay.Handled}");

            // A worker's write has reached the tap before it is counted.
            var actual = relay.Receive(expected?.Count ?? 0);
            expected ??= actual;
            if (!Comparable(expected).SequenceEqual(Comparable(actual)))
            {
                var name = relay == Xdp ? "XDP" : "the fast path";
                Assert.Fail($"Only from the workers:\n{Describe(expected, actual)}\nOnly with {name}:\n{Describe(actual, expected)}");
            }

            var (reference, counted) = (Tun.Snapshot, relay.Snapshot);
            Assert.Equal(reference.Passed, counted.Passed);
            Assert.Equal(reference.PassedByMapping, counted.PassedByMapping);
            Assert.Equal(reference.Dropped, counted.Dropped);
        }

        if (Xdp?.Snapshot is not { } after || !XdpWire.CanSend)
            return;

        // Of the frames that suit it, XDP leaves the fast path only those that are routed back into the relay.
        var inXdp = PacketsIn(after.PassedInXdp - before!.PassedInXdp);
        var onDevice = PacketsIn(after.PassedInKernel - before.PassedInKernel) - inXdp;
        if (suitsXdp ? onDevice > expected!.Count(frame => IsRoutedToRelay(frame.Packet)) : inXdp > 0)
            Assert.Fail($"XDP took {inXdp}, left {onDevice}, of {string.Join(' ', routes)}:\n{Describe(expected!, Xdp.LastSentByXdp)}");
    }

    private static long SegmentsOf(Frame frame) => frame.Offload.GsoSize is > 0 and var size
        ? (frame.Packet.Payload.Length - (frame.Packet.Protocol == Packet.TcpProtocol ? 20 : 8) + size - 1) / size
        : 1;

    private static string Describe(List<Frame> frames, List<Frame> others) => string.Join('\n', frames
        .ExceptBy(Comparable(others), frame => Comparable([frame]).Single())
        .Select(frame => $"{frame.Packet} {Convert.ToHexString([.. frame.Packet.Payload.Take(20)])} {frame.Offload}"));

    // Each path draws its own identifications.
    private static IEnumerable<string> Comparable(IEnumerable<Frame> frames) => frames
        .Select(frame => (frame.Offload, Packet: frame.Packet.IsIPv6 ? frame.Packet : frame.Packet with { Identification = 0 }))
        .Select(frame => $"{Convert.ToHexString(frame.Packet.ToBytes())} {frame.Offload}").Order(StringComparer.Ordinal);
}
