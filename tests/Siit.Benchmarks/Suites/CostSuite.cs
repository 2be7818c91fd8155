using Siit.Benchmarks.Cards;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

/// <summary>What a small packet costs the relay's host alone. In other suites the sender and the receiver hide most of that.</summary>
internal sealed class CostSuite : ISuite
{
    private static readonly Measure Inbound = new("IPv4 to IPv6", "kpackets a CPU second");
    private static readonly Measure Outbound = new("IPv6 to IPv4", "kpackets a CPU second");
    private static readonly SiitRelay AsRoot = SiitRelay.Kernel with { IsRoot = true };

    public string Name => "cost";

    public string Title => "64-byte packets, by the host's CPU time";

    public IEnumerable<ITarget> Targets =>
        new[] { Inbound, Outbound }.Select(way => new RatioTarget(way, AsRoot.Name, AtLeast: 0.43, Untranslated.Label));

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        foreach (var measure in (Measure[])[Inbound, Outbound])
        {
            List<(string Name, CardRig Rig)> rigs = [];
            try
            {
                foreach (var contender in plan.Contenders.Prepend(AsRoot))
                    rigs.Add((contender.Name, new(contender, isInbound: measure == Inbound)));
                plan.TakeTurns(figures, measure, rigs.ConvertAll(each => (each.Name, (Func<TimeSpan, double>)each.Rig.MeasureCost)));
            }
            finally
            {
                rigs.ForEach(each => each.Rig.Dispose());
            }
        }

        return figures;
    }
}
