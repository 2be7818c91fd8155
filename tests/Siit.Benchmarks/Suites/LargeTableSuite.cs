using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.TestKit.Labs;

namespace Siit.Benchmarks.Suites;

/// <summary>The rate through a large table, beside the rate through one plain mapping.</summary>
/// <param name="backends">How many backends each mapping of the large table has, or zero for plain mappings.</param>
internal sealed class LargeTableSuite(string name, string title, int mappings, int backends) : ISuite
{
    private static readonly Measure Inbound = new("IPv4 to IPv6", "kpackets/s"), Outbound = new("IPv6 to IPv4", "kpackets/s");

    public static LargeTableSuite Plain { get; } = new("large-table", "Small packets spread over the table", 100_000, backends: 0);

    public static LargeTableSuite Balanced { get; } = new("balanced", "Small packets spread over Services", 1000, backends: 20);

    public string Name => name;

    public string Title => title;

    public IEnumerable<ITarget> Targets =>
        from relay in new[] { SiitRelay.Kernel, SiitRelay.Tun }
        from way in new[] { Inbound, Outbound }
        select new RatioTarget(way, LargeLabelOf(relay), AtLeast: 0.8, LabelOf(relay, 1));

    public static string LabelOf(SiitRelay relay, int mappings) => $"{relay.Name}, {mappings:N0} mapping{(mappings == 1 ? "" : "s")}";

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        var (small, large) = (new Side(new LargeTable(1)), new Side(new LargeTable(mappings, backends)));
        foreach (var relay in plan.Contenders.OfType<SiitRelay>())
        {
            using Rig first = small.Start(relay), second = large.Start(relay);
            var (one, many) = (LabelOf(relay, 1), LargeLabelOf(relay));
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

    private string LargeLabelOf(SiitRelay relay) =>
        backends == 0 ? LabelOf(relay, mappings) : $"{relay.Name}, {mappings:N0} Services of {backends} backends";

    private sealed record Side(LargeTable Table)
    {
        public Replay Inbound { get; } = new(Table.Inbound());

        public Replay Outbound { get; } = new(Table.Outbound());

        public Rig Start(SiitRelay relay)
        {
            Rig rig = new(relay with { Manifests = Table.Manifests });
            rig.Lab.Border.AddRoute(LargeTable.Servers, DataCentre.ServerIPv6);
            return rig;
        }
    }
}
