using System.Diagnostics;
using Siit.Benchmarks.Reporting;
using Siit.TestKit;
using Siit.TestKit.Edge;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Suites;

/// <summary>
/// What the edge agent and its plugin cost a node. Pods are network namespaces, and the API server is a stand-in.
/// </summary>
internal sealed class EdgeSuite : ISuite
{
    private const string Agent = "siit edge agent";
    private const int Pods = 100, Starts = 20;

    private static readonly Measure Ordinary = new("Added to an ordinary pod's start", "ms");
    private static readonly Measure Asking = new("The same if the runtime hides annotations", "ms");
    private static readonly Measure Relayed = new("Added to a relayed pod's start", "ms");
    private static readonly Measure Memory = new($"Memory for each of {Pods} pods", "KiB");
    private static readonly Measure Threads = new($"Threads for all {Pods}", "threads");

    public string Name => "edge";

    public string Title => "Edge Relays on a node";

    // The runtime's thread pool comes and goes by a few threads, whatever the number of pods.
    public IEnumerable<ITarget> Targets =>
    [
        new LimitTarget(Ordinary, Agent, Under: 30), new LimitTarget(Asking, Agent, Under: 30),
        new LimitTarget(Memory, Agent, Under: 1024), new LimitTarget(Threads, Agent, Under: 5),
    ];

    public Figures Run(Plan plan)
    {
        var figures = new Figures();
        for (var round = 0; round < plan.Repeats; round++)
        {
            foreach (var (measure, value) in MeasureOnce())
                figures.Add(measure, Agent, value);
        }
        return figures;
    }

    private static IEnumerable<(Measure, double)> MeasureOnce()
    {
        using var lab = new DataCentre(routers: true);
        var node = new EdgeNode(lab.Router6);
        var agent = node.StartAgent();
        var ordinary = node.Schedule("ordinary");
        yield return (Ordinary, Enumerable.Range(0, Starts).Average(_ => TimeAdd(node.Runtime, ordinary)));

        // The first call and the first relay pay for compiling code, which is no cost of each pod.
        var hiding = node.Runtime with { ShowsAnnotations = false };
        AddRelayed(node, 0);
        yield return (Asking, Enumerable.Range(0, Starts).Average(_ => TimeAdd(hiding, ordinary)));

        var (memory, threads) = (agent.ResidentBytes, ThreadsOf(agent));
        yield return (Relayed, Enumerable.Range(1, Pods).Average(number => AddRelayed(node, number)));
        Wait.Until(() => node.Scrape().Series("siit_table_mappings").Count() == Pods + 1, "every relay to run");
        yield return (Memory, (agent.ResidentBytes - memory) / 1024.0 / Pods);
        yield return (Threads, ThreadsOf(agent) - threads);
    }

    private static double AddRelayed(EdgeNode node, int number)
    {
        var (name, ipv4) = ($"app{number}", $"192.0.2.{number + 1}");
        node.Map(name, ipv4);
        var pod = node.Schedule(name, $"siit.dev/edge-relay: {name}");
        var time = TimeAdd(node.Runtime, pod);
        return pod.IPv4 == ipv4 ? time : throw new InvalidOperationException($"{pod.Name} has no relay");
    }

    /// <summary>The plugin's whole process, from before it is started until it has exited.</summary>
    private static double TimeAdd(CniRuntime runtime, LabPod pod)
    {
        var started = Stopwatch.GetTimestamp();
        runtime.Call("ADD", pod).Checked();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }

    private static int ThreadsOf(ChildProcess process) => Directory.GetDirectories($"/proc/{process.Id}/task").Length;
}
