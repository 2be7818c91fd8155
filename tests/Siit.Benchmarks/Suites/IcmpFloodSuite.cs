using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.TestKit.Packets;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Benchmarks.Suites;

/// <summary>
/// In a flood, every second packet goes to an address with no mapping, and so calls for an ICMP error. Were those as cheap as the
/// others, half of the usual rate would be left for translation.
/// </summary>
internal sealed class IcmpFloodSuite : ISuite
{
    private const string Unmapped = "192.0.2.99";

    private static readonly Measure Alone = new("Translated alone", "kpackets/s"), Beside = new("Beside the flood", "kpackets/s"),
        Share = new("Share left", "%"), Errors = new("Errors sent", "a second");

    public string Name => "icmp-flood";

    public string Title => "Half the packets call for ICMP";

    public IEnumerable<ITarget> Targets => new[] { SiitRelay.Kernel, SiitRelay.Tun }.SelectMany(relay => (ITarget[])
    [
        new FloorTarget(Share, relay.Name, AtLeast: 33),
        // The default limit and its burst. Were there none at all, the flood would not have been one that calls for them.
        new FloorTarget(Errors, relay.Name, AtLeast: 1), new LimitTarget(Errors, relay.Name, Under: 1200),
    ]);

    public Figures Run(Plan plan)
    {
        var (valid, mixed) = (To(_ => ServerIPv4), To(index => index % 2 == 0 ? ServerIPv4 : Unmapped));
        var duration = plan.Duration / 2;
        return plan.OfSiit.Interleave(rig =>
        {
            var alone = valid.Run(rig.Inbound, rig.Lab.Border, duration);
            Sink errors = new(rig.Lab.Client, "icmp type destination-unreachable");
            var beside = mixed.Run(rig.Inbound, rig.Lab.Border, duration);
            return [(Alone, alone), (Beside, beside), (Share, 100 * beside / alone), (Errors, errors.Count / duration.TotalSeconds)];
        });
    }

    private static Replay To(Func<int, string> destination) => new(
        Enumerable.Range(0, 1024).Select(i => Packet.Udp(ClientIPv4, destination(i), Flood.PayloadSize, 10_000 + i, Sink.Port)));
}
