using Siit.Benchmarks.Cards;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

/// <summary>The throughput of RFC 8219 §7.1: the highest rate at which no frame is lost, found by bisection (RFC 2544 §26.1).</summary>
internal sealed class NoLossSuite : ISuite
{
    private const double Lowest = 10e3, Highest = 20e6, Resolution = 1.04;

    private static readonly Measure Inbound = new("IPv4 to IPv6", "kpackets/s"), Outbound = new("IPv6 to IPv4", "kpackets/s");

    public string Name => "no-loss";

    public string Title => "64-byte packets with no loss, on one core";

    public IEnumerable<ITarget> Targets => [];

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        foreach (var measure in (Measure[])[Inbound, Outbound])
        {
            foreach (var contender in plan.Contenders.Prepend(SiitRelay.Xdp))
            {
                using PacedCard card = new(contender, isInbound: measure == Inbound);
                for (var round = 0; round < plan.Repeats; round++)
                    figures.Add(measure, contender.Name, Bisect(rate => card.Carries(rate, plan.Duration / 4)) / 1e3);
            }
        }

        return figures;
    }

    /// <summary>
    /// It halves the ratio of the bounds, since the contenders are a hundred times apart. Zero if every trial loses frames.
    /// </summary>
    private static double Bisect(Func<double, bool> carries)
    {
        var (low, high, best) = (Lowest, Highest, 0.0);
        while (high / low > Resolution)
        {
            var rate = Math.Sqrt(low * high);
            if (carries(rate))
                best = low = rate;
            else
                high = rate;
        }

        return best;
    }
}
