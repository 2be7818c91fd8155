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
            using Rig first = small.Start(relay), second = large.Start(relay);
            var (one, many) = (LabelOf(relay, small.Count), LabelOf(relay, large.Count));
            plan.TakeTurns(figures, Inbound,
            [
                (one, time => small.Inbound.Run(first.Inbound, first.Lab.Border, time)),
                (many, time => large.Inbound.Run(second.Inbound, second.Lab.Border, time)),
            ]);
            plan.TakeTurns(figures, Outbound,
            [
                (one, time => small.Outbound.Run(first.Outbound, first.Lab.Border, time)),
                (many, time => large.Outbound.Run(second.Outbound, second.Lab.Border, time)),
            ]);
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
