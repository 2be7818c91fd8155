using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;

namespace Siit.Relay.Tests.FastPath;

/// <summary>Two relays with one plan. The workers of the first are the reference for the kernel of the second.</summary>
internal sealed class BothPaths(Lab lab)
{
    public TappedRelay Tun { get; } = new(lab, Datapath.Tun);

    public TappedRelay Kernel { get; } = new(lab, Datapath.Kernel);

    /// <summary>The packets that each has been sent, with a super-packet counted as its segments.</summary>
    public long Sent { get; private set; }

    public void Apply(RelayPlan plan)
    {
        Tun.Apply(plan);
        Kernel.Apply(plan);
    }

    /// <summary>Asserts that both relays send and count the same. Returns the traffic that passed, and the kernel's part of it.</summary>
    public (Passed Passed, Passed InKernel) Compare(List<Frame> frames)
    {
        var before = Kernel.Snapshot;
        frames.ForEach(Tun.Send);
        frames.ForEach(Kernel.Send);
        Sent += frames.Sum(SegmentsOf);
        Wait.Until(() => Tun.Handled >= Sent && Kernel.Handled >= Sent, () => $"{Sent} packets: {Tun.Handled}, {Kernel.Handled}");

        // A worker's write has reached the tap before it is counted.
        var expected = Tun.Receive(atLeast: 0);
        var actual = Kernel.Receive(expected.Count);
        if (!Comparable(expected).SequenceEqual(Comparable(actual)))
            Assert.Fail($"Only from the workers:\n{Describe(expected, actual)}\nOnly from the kernel:\n{Describe(actual, expected)}");
        var (reference, after) = (Tun.Snapshot, Kernel.Snapshot);
        Assert.Equal(reference.Passed, after.Passed);
        Assert.Equal(reference.PassedByMapping, after.PassedByMapping);
        Assert.Equal(reference.Dropped, after.Dropped);
        return (after.Passed - before.Passed, after.PassedInKernel - before.PassedInKernel);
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
