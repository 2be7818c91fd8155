using System.Diagnostics;
using Siit.Benchmarks.Reporting;
using Siit.Benchmarks.Suites;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;

namespace Siit.Benchmarks.Operator;

/// <summary>The chart on the test cluster, whose control plane and three nodes all share this machine.</summary>
internal sealed class OperatorSuite : ISuite
{
    private const int Many = 10_000, ChangesPerRepeat = 4;
    private const string Empty = "No other mapping", Full = "10,000 mappings", Wide = "10,000 mappings, 250 more relays";

    private static readonly Measure FirstPacket = new("Write to first packet", "ms");
    private static readonly Measure LastReport = new("Last report to Ready", "ms");
    private static readonly Measure StatusWrites = new("Status writes", "per change");
    private static readonly Measure Filling = new("Creating all until Ready", "s");
    private static readonly Measure AgentMemory = new("Agent's peak", "MiB");
    private static readonly Measure ControllerMemory = new("Controller's peak", "MiB");

    public string Name => "operator";

    public string Title => "Operator";

    public IEnumerable<ITarget> Targets =>
    [
        new LimitTarget(FirstPacket, Empty, Under: 100),
        new LimitTarget(FirstPacket, Full, Under: 500),
        new LimitTarget(AgentMemory, Full, Under: 150),
        new LimitTarget(StatusWrites, Wide, Under: 3),
    ];

    public Figures Run(Plan plan)
    {
        using var cluster = new TestCluster();
        var release = new SiitRelease(cluster.Image);
        release.Reset();
        // The other mappings take their addresses from RFC 2544's range. No packet is sent to them.
        release.Kubectl.Patch("translationprefix/default", $$$"""{"spec": {"ipv4Pools": ["{{{DataCentre.Pool}}}", "198.18.0.0/18"]}}""");
        release.WaitForRelays();

        using var lab = new ClusterLab();
        var (api, figures, leader) = (new ApiServer(lab), new Figures(), release.WaitForLeader());
        var probe = new ChangeProbe(lab, api);
        var changes = Enumerable.Range(0, plan.Repeats * ChangesPerRepeat).ToList();
        Changes(Empty);

        var clock = Stopwatch.StartNew();
        Parallel.For(0, Many, new() { MaxDegreeOfParallelism = 4 }, number => api.Create(ChangeProbe.Mappings, "ExplicitAddressMapping",
            $"m{number}", new { ipv4 = $"198.18.{number / 256}.{number % 256}", ipv6 = $"2001:db8:12:35::{number}" }));
        Wait.Until(IsFull, "every mapping to be ready", TimeSpan.FromMinutes(40));
        figures.Add(Filling, Full, clock.Elapsed.TotalSeconds);
        Changes(Full);

        using var relays = new SimulatedRelays(api, count: 250);
        var writes = MappingWrites();
        changes.Take(plan.Repeats).ToList().ForEach(_ => figures.Add(LastReport, Wide, relays.TimeOneChange().TotalMilliseconds));
        figures.Add(StatusWrites, Wide, (MappingWrites() - writes) / plan.Repeats);
        figures.Add(ControllerMemory, Wide, PeakOf(leader));
        return figures;

        void Changes(string row)
        {
            var before = MappingWrites();
            changes.ForEach(_ => figures.Add(FirstPacket, row, probe.TimeOneChange().TotalMilliseconds));
            figures.Add(StatusWrites, row, (MappingWrites() - before) / changes.Count);
            figures.Add(AgentMemory, row, release.Relays().Max(PeakOf));
            figures.Add(ControllerMemory, row, PeakOf(leader));
        }

        // The gauge counts what is planned, so the writes must have stopped too.
        bool IsFull()
        {
            var before = MappingWrites();
            Thread.Sleep(2000);
            return MappingWrites() == before && lab.Scrape(leader).Sum("siit_controller_mappings", ("reason", "Programmed")) == Many;
        }

        double MappingWrites() => lab.Scrape(leader).Sum("siit_controller_writes_total", ("resource", "explicitaddressmappings"));
    }

    private static double PeakOf(Pod pod) => double.Parse(pod.ProcessStatus()["VmHWM"].Split(' ')[0]) / 1024;
}
