using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Cards;

/// <summary>A contender, and the datagrams that its card gets.</summary>
internal sealed record CardLoad(string Label, IContender Contender)
{
    public static Measure Inbound { get; } = new("IPv4 to IPv6", "kpackets a CPU second");

    public static Measure Outbound { get; } = new("IPv6 to IPv4", "kpackets a CPU second");

    public int PayloadSize { get; init; } = Flood.PayloadSize;

    /// <summary>If set, the datagrams are spread over this table. Else they are of one flow.</summary>
    public LargeTable? Table { get; init; }

    /// <summary>The loads take turns, in one direction and then in the other.</summary>
    public static Figures MeasureCosts(Plan plan, IReadOnlyList<CardLoad> loads)
    {
        Figures figures = new();
        foreach (var measure in (Measure[])[Inbound, Outbound])
        {
            List<(string Label, CardRig Rig)> rigs = [];
            try
            {
                foreach (var load in loads)
                    rigs.Add((load.Label, new(load, isInbound: measure == Inbound)));
                plan.TakeTurns(figures, measure, rigs.ConvertAll(each => (each.Label, (Func<TimeSpan, double>)each.Rig.MeasureCost)));
            }
            finally
            {
                rigs.ForEach(each => each.Rig.Dispose());
            }
        }

        return figures;
    }

    public static IEnumerable<ITarget> EachWay(string label, double atLeast, string baseline = Untranslated.Label) =>
        new[] { Inbound, Outbound }.Select(way => new RatioTarget(way, label, atLeast, baseline));
}
