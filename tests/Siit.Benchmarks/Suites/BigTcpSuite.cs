using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

/// <summary>A download from a server that sends super-packets above 64 KiB, beside one from a server that does not.</summary>
internal sealed class BigTcpSuite : ISuite
{
    private static readonly Measure Usual = new("Usual", "Gbit/s"), Big = new("BIG TCP", "Gbit/s");
    private static readonly Measure Share = new("Share of the usual rate", "%"), Drops = new("Dropped", "packets");
    private static readonly Measure BigUplink = new("With a BIG TCP uplink", "Gbit/s");

    public string Name => "big-tcp";

    public string Title => "One TCP stream from the server";

    public IEnumerable<ITarget> Targets => new[] { SiitRelay.Kernel, SiitRelay.Tun }.SelectMany(relay => (ITarget[])
        [new FloorTarget(Share, relay.Name, AtLeast: 50), new LimitTarget(Drops, relay.Name, Under: 1)]);

    public Figures Run(Plan plan) => plan.OfSiit.Interleave(rig =>
    {
        var lab = rig.Lab;
        long Dropped() =>
            lab.Border.Netlink.Links.Get("siit-default") is var device ? (long)(device.TransmitDrops + device.ReceiveDrops) : 0;

        var usual = TcpStream.Run(rig.Outbound, plan.Duration);
        lab.Server.AllowBigTcp(lab.Border);
        var earlier = Dropped();
        var big = TcpStream.Run(rig.Outbound, plan.Duration);
        var drops = Dropped() - earlier;
        lab.Border.AllowBigTcp(lab.Client);
        return [(Usual, usual), (Big, big), (Share, 100 * big / usual), (Drops, drops),
            (BigUplink, TcpStream.Run(rig.Outbound, plan.Duration))];
    });
}
