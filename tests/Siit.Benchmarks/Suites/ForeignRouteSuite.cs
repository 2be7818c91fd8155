using System.Net;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Reporting;
using Siit.Linux.Netlink;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;

namespace Siit.Benchmarks.Suites;

/// <summary>A relay and the doctor beside a full BGP table that keeps changing, against the same changes to an empty table.</summary>
internal sealed class ForeignRouteSuite : ISuite
{
    private const int Routes = 400_000, ChangesPerSecond = 4;
    private const string Empty = "no foreign routes", Full = "400,000 routes";

    private static readonly Measure Cpu = new("The relay's CPU", "ms a second"), Memory = new("The doctor's peak resident", "MiB");

    public string Name => "foreign-routes";

    public string Title => "Beside routes that change four times a second";

    // The doctor keeps no foreign route, but reading them fills the garbage collector's youngest generation once.
    public IEnumerable<ITarget> Targets => [new CostTarget(Cpu, Full, AtMost: 2, Empty), new CostTarget(Memory, Full, AtMost: 3, Empty)];

    public Figures Run(Plan plan)
    {
        using Rig empty = new(SiitRelay.Tun), full = new(SiitRelay.Tun);
        full.Lab.Border.AddForeignRoutes(Routes, DataCentre.ClientIPv4, DataCentre.ServerIPv6);
        Figures figures = new();
        for (var round = 0; round < plan.Repeats; round++)
        {
            foreach (var (label, rig) in new[] { (Empty, empty), (Full, full) })
            {
                figures.Add(Memory, label, DoctorsPeak(rig.Lab.Border));
                figures.Add(Cpu, label, CpuUnderChanges(rig, plan.Duration));
            }
        }

        return figures;
    }

    /// <summary>The last word that GNU time writes is the peak in KiB.</summary>
    private static double DoctorsPeak(Host host) =>
        double.Parse(host.Run("time", "-f", "%M", Product.Siit, "doctor").Error.TrimEnd().Split('\n')[^1]) / 1024;

    private static double CpuUnderChanges(Rig rig, TimeSpan duration)
    {
        Route route = new(IPNetwork.Parse("198.51.100.0/24")) { Gateway = IPAddress.Parse(DataCentre.ClientIPv4) };
        var routes = rig.Lab.Border.Netlink.Routes;
        var before = FootprintSuite.CpuTimeOf(rig.Process!);
        for (var change = 0; change < duration.TotalSeconds * ChangesPerSecond; change++)
        {
            if (!routes.Delete(route))
                routes.Add(route);
            Thread.Sleep(1000 / ChangesPerSecond);
        }

        var spent = FootprintSuite.CpuTimeOf(rig.Process!).Sum(thread => thread.Value - before.GetValueOrDefault(thread.Key));
        return spent / 1e6 / duration.TotalSeconds;
    }
}
