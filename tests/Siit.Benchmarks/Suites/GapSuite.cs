using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Reporting;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;

namespace Siit.Benchmarks.Suites;

/// <summary>The longest gap in traffic when a relay is lost, for each way of losing it and on both data paths.</summary>
internal abstract class GapSuite(string name, string title) : ISuite
{
    private static readonly (Measure Measure, Failure Fail)[] Failures =
    [
        (new("SIGTERM", "ms"), (_, _, relay) => relay.Stop()),
        (new("SIGKILL", "ms"), (_, _, relay) => relay.Stop(Signal.Kill)),
        (new("Link cut", "ms"), (site, node, _) => site.Cut(node)),
    ];

    protected delegate void Failure(AnycastSite site, Host node, RelayProcess relay);

    public string Name => name;

    public string Title => title;

    public IEnumerable<ITarget> Targets =>
        from relay in (SiitRelay[])[SiitRelay.Kernel, SiitRelay.Tun]
        from failure in Failures
        select new LimitTarget(failure.Measure, relay.Name, Under: 1000);

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        for (var round = 0; round < plan.Repeats; round++)
        {
            foreach (var relay in plan.Contenders.OfType<SiitRelay>())
            {
                foreach (var (measure, fail) in Failures)
                    figures.Add(measure, relay.Name, Gap(relay.Datapath, fail).TotalMilliseconds);
            }
        }

        return figures;
    }

    protected abstract TimeSpan Gap(string datapath, Failure fail);
}
