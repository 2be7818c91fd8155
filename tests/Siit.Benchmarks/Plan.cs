using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks;

/// <summary>Who is measured, how often and for how long.</summary>
internal sealed record Plan(IReadOnlyList<IContender> Contenders, int Repeats, TimeSpan Duration)
{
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
}
