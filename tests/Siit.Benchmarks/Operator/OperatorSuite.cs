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
    private const int ChangesPerRepeat = 4;
    private const string Empty = "No other mapping", Full = "Many mappings", Wide = "Many mappings, 250 more relays";
    private const string Creating = "Creating all", UntilReady = "From then until all are Ready", Bare = "One bare status write each";
    private const string NodeGoesAndComes = "A relay goes and comes back";

    // Longer than the controller waits for the number of relays to settle, and then for a count to spread.
    private static readonly TimeSpan TimeToReact = TimeSpan.FromSeconds(10);

    // So long without a write shows that the controller has finished.
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(2);

    private static readonly Measure FirstPacket = new("Write to first packet", "ms");
    private static readonly Measure LastReport = new("Last report to Ready", "ms");
    private static readonly Measure StatusWrites = new("Status writes", "per change");
    private static readonly Measure Filling = new("Many mappings at once", "s");
    private static readonly Measure AgentMemory = new("Agent's peak", "MiB");
    private static readonly Measure ControllerMemory = new("Controller's peak", "MiB");

    public string Name => "operator";

    public string Title => "Operator";

    public IEnumerable<ITarget> Targets =>
    [
        new LimitTarget(FirstPacket, Empty, Under: 100),
        new LimitTarget(FirstPacket, Full, Under: 100),
        new LimitTarget(AgentMemory, Full, Under: 150),
        new LimitTarget(StatusWrites, Wide, Under: 3),
        new LimitTarget(StatusWrites, NodeGoesAndComes, Under: 1),
        new CostTarget(Filling, UntilReady, AtMost: 2, Bare),
    ];

    public Figures Run(Plan plan)
    {
        using var cluster = new TestCluster();
        var release = new SiitRelease(cluster.Image);
        release.Reset();
        release.Kubectl.Patch(
            "translationprefix/default", $$$"""{"spec": {"ipv4Pools": ["{{{DataCentre.Pool}}}", "{{{ManyMappings.Pool}}}"]}}""");
        release.WaitForRelays();

        using var lab = new ClusterLab();
        var (api, figures, leader) = (new ApiServer(lab), new Figures(), release.WaitForLeader());
        var probe = new ChangeProbe(lab, api);
        var many = new ManyMappings(api, plan.Mappings);
        var changes = Enumerable.Range(0, plan.Repeats * ChangesPerRepeat).ToList();
        Changes(Empty);
        Fill();
        Changes(Full);
        RemoveAndRestoreARelay();
        ChangesWithManyRelays();

        StopWatchers(release);
        figures.Add(Filling, Bare, many.TimeStatusWrites().TotalSeconds);
        return figures;

        void Changes(string row)
        {
            var before = MappingWrites();
            changes.ForEach(_ => figures.Add(FirstPacket, row, probe.TimeOneChange().TotalMilliseconds));
            figures.Add(StatusWrites, row, (MappingWrites() - before) / changes.Count);
            figures.Add(AgentMemory, row, release.Relays().Max(PeakOf));
            figures.Add(ControllerMemory, row, PeakOf(leader));
        }

        void Fill()
        {
            var clock = Stopwatch.StartNew();
            many.Create();
            figures.Add(Filling, Creating, clock.Elapsed.TotalSeconds);

            clock.Restart();
            Wait.Until(IsFull, "every mapping to be ready", TimeSpan.FromMinutes(90));
            figures.Add(Filling, UntilReady, (clock.Elapsed - Quiet).TotalSeconds);
        }

        // The gauge counts what is planned, so the writes must have stopped too.
        bool IsFull()
        {
            var before = MappingWrites();
            Thread.Sleep(Quiet);
            return MappingWrites() == before &&
                lab.Scrape(leader).Sum("siit_controller_mappings", ("reason", "Programmed")) == plan.Mappings;
        }

        void RemoveAndRestoreARelay()
        {
            // The router sends everything to node1.
            var node = leader.Node == "node3" ? "node2" : "node3";
            var before = MappingWrites();
            foreach (var (taint, relays) in new[] { ("bench:NoExecute", 2), ("bench:NoExecute-", 3) })
            {
                release.Kubectl.Run("taint", "node", node, taint);
                release.WaitForRelays(count: relays);
                Thread.Sleep(TimeToReact);
            }
            figures.Add(StatusWrites, NodeGoesAndComes, MappingWrites() - before);
        }

        void ChangesWithManyRelays()
        {
            using var relays = new SimulatedRelays(api, count: 250);
            var before = MappingWrites();
            for (var round = 0; round < plan.Repeats; round++)
                figures.Add(LastReport, Wide, relays.TimeOneChange().TotalMilliseconds);
            figures.Add(StatusWrites, Wide, (MappingWrites() - before) / plan.Repeats);
            figures.Add(ControllerMemory, Wide, PeakOf(leader));
        }

        double MappingWrites() => lab.Scrape(leader).Sum("siit_controller_writes_total", ("resource", "explicitaddressmappings"));
    }

    /// <summary>Leaves the API server with nothing to do but the writes that follow.</summary>
    private static void StopWatchers(SiitRelease release)
    {
        release.Kubectl.Run("scale", "deployment/siit-controller", "--replicas=0");
        Kubectl.Poll(() => release.Kubectl.Pods(SiitRelease.ControllerSelector).Count == 0, () => "the controllers to stop");
        release.Kubectl.Run("delete", "daemonsets", "--all");
        Kubectl.Poll(() => !release.Kubectl.Get("pods").Items("items").Any(), () => "the relays to stop");
    }

    private static double PeakOf(Pod pod) => double.Parse(pod.ProcessStatus()["VmHWM"].Split(' ')[0]) / 1024;
}
