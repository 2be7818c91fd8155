using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.TestKit.Labs;

namespace Siit.Benchmarks.Suites;

internal sealed class LargeTableSuite : ISuite
{
    private const int Large = 100_000;

    private static readonly Measure Inbound = new("IPv4 to IPv6", "kpackets/s"), Outbound = new("IPv6 to IPv4", "kpackets/s");

    public string Name => "large-table";

    public string Title => "Small packets spread over the table";

    public IEnumerable<ITarget> Targets =>
        from relay in new[] { SiitRelay.Kernel, SiitRelay.Tun }
        from way in new[] { Inbound, Outbound }
        select new RatioTarget(way, LabelOf(relay, Large), AtLeast: 0.8, LabelOf(relay, 1));

    public static string LabelOf(SiitRelay relay, int mappings) => $"{relay.Name}, {mappings:N0} mapping{(mappings == 1 ? "" : "s")}";

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        var (small, large) = (new Side(1), new Side(Large));
        foreach (var relay in plan.Contenders.OfType<SiitRelay>())
        {
            // Loading takes too long to do for each round, so both rigs stay up and take turns.
            using Rig first = small.Start(relay), second = large.Start(relay);
            for (var round = 0; round < plan.Repeats; round++)
            {
                foreach (var (side, rig) in new[] { (small, first), (large, second) })
                {
                    figures.Add(Inbound, LabelOf(relay, side.Count), side.Inbound.Run(rig.Inbound, rig.Lab.Border, plan.Duration / 2));
                    figures.Add(Outbound, LabelOf(relay, side.Count), side.Outbound.Run(rig.Outbound, rig.Lab.Border, plan.Duration / 2));
                }
            }
        }

        return figures;
    }

    private sealed record Side(int Count)
    {
        public Replay Inbound { get; } = new LargeTable(Count).Inbound();

        public Replay Outbound { get; } = new LargeTable(Count).Outbound();

        public Rig Start(SiitRelay relay)
        {
            Rig rig = new(relay with { Manifests = new LargeTable(Count).Manifests });
            rig.Lab.Border.AddRoute(LargeTable.Servers, DataCentre.ServerIPv6);
            return rig;
        }
    }
}
