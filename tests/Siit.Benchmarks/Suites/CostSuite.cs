using Siit.Benchmarks.Cards;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

/// <summary>What a small packet costs the relay's host alone. In other suites the sender and the receiver hide most of that.</summary>
internal sealed class CostSuite : ISuite
{
    private static readonly SiitRelay AsRoot = SiitRelay.Kernel with { IsRoot = true };

    public string Name => "cost";

    public string Title => "64-byte packets, by the host's CPU time";

    public IEnumerable<ITarget> Targets => [.. CardLoad.EachWay(SiitRelay.Xdp.Name, 2.0), .. CardLoad.EachWay(AsRoot.Name, 0.43)];

    public Figures Run(Plan plan)
    {
        IContender[] contenders = [SiitRelay.Xdp, AsRoot, .. plan.Contenders];
        return CardLoad.MeasureCosts(plan, [.. contenders.Select(contender => new CardLoad(contender.Name, contender))]);
    }
}
