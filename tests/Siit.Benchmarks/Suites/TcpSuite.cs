using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

internal sealed class TcpSuite : ISuite
{
    private static readonly Measure Inbound = new("IPv4 to IPv6", "Gbit/s"), Outbound = new("IPv6 to IPv4", "Gbit/s");

    public string Name => "tcp";

    public string Title => "One TCP stream";

    public IEnumerable<ITarget> Targets =>
        new[] { Inbound, Outbound }.Select(way => new RatioTarget(way, SiitRelay.Tun.Name, AtLeast: 12, TaygaRelay.Label));

    public Figures Run(Plan plan) => plan.Interleave(rig =>
        [(Inbound, TcpStream.Run(rig.Inbound, plan.Duration)), (Outbound, TcpStream.Run(rig.Outbound, plan.Duration))]);
}
