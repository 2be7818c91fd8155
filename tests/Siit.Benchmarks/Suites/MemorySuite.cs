using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

internal sealed class MemorySuite : ISuite
{
    private static readonly Measure Peak = new("Peak under load", "MiB");

    // Buffers are all touched within moments, so the length of the load adds nothing.
    private static readonly TimeSpan Load = TimeSpan.FromSeconds(1);

    public string Name => "memory";

    public string Title => "Resident memory";

    public IEnumerable<ITarget> Targets => [new LimitTarget(Peak, SiitRelay.Tun.Name, Under: 50)];

    public Figures Run(Plan plan) => plan.Interleave(rig =>
    {
        if (rig.Process is null)
            return [];
        TcpStream.Run(rig.Inbound, Load);
        Flood.Run(rig.Outbound, Load);
        return [(Peak, rig.Process.PeakResidentBytes / (1024.0 * 1024))];
    });
}
