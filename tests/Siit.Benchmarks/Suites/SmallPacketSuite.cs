using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

internal sealed class SmallPacketSuite : ISuite
{
    private static readonly Measure Inbound = new("IPv4 to IPv6", "kpackets/s"), Outbound = new("IPv6 to IPv4", "kpackets/s");

    public string Name => "small-packets";

    public string Title => "64-byte packets";

    public IEnumerable<ITarget> Targets =>
        new[] { Inbound, Outbound }.Select(way => new RatioTarget(way, SiitRelay.Tun.Name, AtLeast: 1.5, TaygaRelay.Label));

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        List<(string Name, Rig Rig)> rigs = [];
        try
        {
            foreach (var contender in plan.Contenders)
                rigs.Add((contender.Name, new(contender)));

            plan.TakeTurns(figures, Inbound, rigs.ConvertAll(each => LoadOf(each.Name, each.Rig.Inbound)));
            plan.TakeTurns(figures, Outbound, rigs.ConvertAll(each => LoadOf(each.Name, each.Rig.Outbound)));
            return figures;
        }
        finally
        {
            rigs.ForEach(each => each.Rig.Dispose());
        }
    }

    private static (string, Func<TimeSpan, double>) LoadOf(string name, Way way) => (name, time => Flood.Run(way, time));
}
