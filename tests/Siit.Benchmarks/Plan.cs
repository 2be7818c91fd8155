using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks;

/// <summary>Who is measured, how often and for how long.</summary>
/// <param name="Mappings">How many mappings the operator's suite makes.</param>
internal sealed record Plan(IReadOnlyList<IContender> Contenders, int Repeats, TimeSpan Duration, int Mappings)
{
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(200);

    /// <summary>The same, without the peers.</summary>
    public Plan OfSiit => this with { Contenders = [.. Contenders.OfType<SiitRelay>()] };

    /// <summary>
    /// Measures each contender once a round, on a fresh rig, and a different one goes first each round.
    /// A slow spell of the machine so falls on all of them alike.
    /// </summary>
    public Figures Interleave(Func<Rig, IEnumerable<(Measure Measure, double Value)>> measure)
    {
        var figures = new Figures();
        for (var round = 0; round < Repeats; round++)
        {
            for (var turn = 0; turn < Contenders.Count; turn++)
            {
                var contender = Contenders[(round + turn) % Contenders.Count];
                using var rig = new Rig(contender);
                foreach (var (what, value) in measure(rig))
                    figures.Add(what, contender.Name, value);
            }
        }
        return figures;
    }

    /// <summary>
    /// For rates that need no time to settle. The loads take turns in short slices, and a round is the mean of each one's slices:
    /// a shared machine's speed can change by a third from one second to the next.
    /// </summary>
    public void TakeTurns(Figures figures, Measure measure, IReadOnlyList<(string Label, Func<TimeSpan, double> Run)> loads)
    {
        for (var round = 0; round < Repeats; round++)
        {
            var slices = Enumerable.Range(0, (int)(Duration / Slice)).Select(_ => loads.Select(load => load.Run(Slice)).ToList()).ToList();
            foreach (var (index, load) in loads.Index())
                figures.Add(measure, load.Label, slices.Average(rates => rates[index]));
        }
    }
}
