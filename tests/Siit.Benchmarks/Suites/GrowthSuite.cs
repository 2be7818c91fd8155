using System.Diagnostics;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;

namespace Siit.Benchmarks.Suites;

/// <summary>A table ten times as large may cost ten times as much, and no more.</summary>
internal sealed class GrowthSuite : ISuite
{
    private const int Small = 10_000, Large = 100_000;
    private const double MiB = 1 << 20;

    private static readonly Measure Time = new("Start to ready", "s"), Peak = new("Peak while loading", "MiB"),
        Settled = new("Then, with kernel maps", "MiB");

    public string Name => "growth";

    public string Title => "Loading a table from YAML";

    public IEnumerable<ITarget> Targets =>
        from relay in new[] { SiitRelay.Kernel, SiitRelay.Tun }
        from cost in new[] { Time, Peak, Settled }
        select new CostTarget(cost, LargeTableSuite.LabelOf(relay, Large), AtMost: Large / Small, LargeTableSuite.LabelOf(relay, Small));

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        var tables = new[] { Small, Large }.Select(count => (count, new LargeTable(count).Manifests)).ToList();
        for (var round = 0; round < plan.Repeats; round++)
        {
            foreach (var relay in plan.Contenders.OfType<SiitRelay>())
                tables.ForEach(table => Load(relay, table.Manifests, LargeTableSuite.LabelOf(relay, table.count), figures));
        }

        return figures;
    }

    private static void Load(SiitRelay relay, string manifests, string label, Figures figures)
    {
        using DataCentre lab = new();
        var path = RelayProcess.Save(lab.Border, manifests);
        var clock = Stopwatch.StartNew();
        var process = RelayProcess.Launch(lab.Border, path, ["--datapath", relay.Datapath]).Process;

        // The usual wait backs off, which would blur the time.
        while (!process.Log.Contains("is live", StringComparison.Ordinal))
        {
            if (process.HasExited || clock.Elapsed > TestKit.Wait.Deadline)
                throw new InvalidOperationException($"The relay did not load its table:\n{process.Log}");
            Thread.Sleep(2);
        }

        figures.Add(Time, label, clock.Elapsed.TotalSeconds);

        // Time for it to give back what reading took.
        Thread.Sleep(500);
        figures.Add(Peak, label, process.PeakResidentBytes / MiB);
        figures.Add(Settled, label, (process.ResidentBytes + KernelMemory.BytesOn(lab.Border, "siit-default")) / MiB);
    }
}
