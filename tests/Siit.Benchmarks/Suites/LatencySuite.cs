using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

internal sealed class LatencySuite : ISuite
{
    private static readonly Measure Median = new("Median", "µs"), Tail = new("99th percentile", "µs");

    public string Name => "latency";

    public string Title => "Round trip";

    public IEnumerable<ITarget> Targets => [];

    public Figures Run(Plan plan)
    {
        var figures = plan.Interleave(rig =>
        {
            var times = RoundTrips.Run(rig, plan.Duration / 2);
            return [(Median, times[times.Count / 2]), (Tail, times[times.Count * 99 / 100])];
        });
        foreach (var figure in figures.All.Where(figure => figure.Contender != Untranslated.Label).ToList())
        {
            if (figures.Find(figure.Measure, Untranslated.Label) is not { Median: var plain })
                break;
            var added = figure.Measure with { Name = $"{figure.Measure.Name} added" };
            figure.Values.ForEach(value => figures.Add(added, figure.Contender, value - plain));
        }

        return figures;
    }
}
