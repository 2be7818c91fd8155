using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Suites;

internal sealed class FootprintSuite : ISuite
{
    private static readonly Measure Peak = new("Peak resident", "MiB"), Idle = new("CPU when idle", "ms a second");

    // Buffers are all touched within moments, so the length of the load adds nothing.
    private static readonly TimeSpan Load = TimeSpan.FromSeconds(1), Rest = TimeSpan.FromSeconds(5);

    public string Name => "footprint";

    public string Title => "After load";

    // An idle relay only looks at its rules and manifests, and the rest is long enough to include both.
    public IEnumerable<ITarget> Targets => new[] { SiitRelay.Kernel, SiitRelay.Tun }.SelectMany(relay => (ITarget[])
        [new LimitTarget(Peak, relay.Name, Under: 50), new LimitTarget(Idle, relay.Name, Under: 1)]);

    public Figures Run(Plan plan) => (plan with { Contenders = [.. plan.Contenders.Where(c => c is not Untranslated)] }).Interleave(rig =>
    {
        TcpStream.Run(rig.Inbound, Load);
        Flood.Run(rig.Outbound, Load / 4);
        var busy = CpuTimeOf(rig.Process!);
        Thread.Sleep(Rest);
        var idle = CpuTimeOf(rig.Process!).Sum(thread => thread.Value - busy.GetValueOrDefault(thread.Key));
        return [(Peak, rig.Process!.PeakResidentBytes / (1024.0 * 1024)), (Idle, idle / 1e6 / Rest.TotalSeconds)];
    });

    /// <summary>Nanoseconds, by thread. The process's own total is only in ticks of 10 ms.</summary>
    public static Dictionary<string, long> CpuTimeOf(ChildProcess process) => Directory.GetDirectories($"/proc/{process.Id}/task")
        .ToDictionary(thread => thread, thread => long.Parse(File.ReadAllText($"{thread}/schedstat").Split(' ')[0]));
}
