using Siit.Linux.Bpf;

namespace Siit.Relay.Counting;

/// <summary>The maps that a relay's eBPF programs write. They outlive tables and devices, so the counters never go back.</summary>
internal sealed class KernelCounters : IDisposable
{
    // As in translate.c.
    private const int Directions = 2, IdentificationCounters = 1024;

    private readonly BpfMap _traffic;
    private readonly Traffic[] _read;

    public KernelCounters(int seriesCount)
    {
        _read = new Traffic[seriesCount * Directions];
        _traffic = BpfMap.PerCpuArray<Traffic>("traffic", _read.Length);
        Maps = [_traffic, BpfMap.PerCpuArray<long>("identifications", IdentificationCounters)];
    }

    public IReadOnlyList<BpfMap> Maps { get; }

    /// <summary>Keeps one host from working out the IPv4 identifications that another is sent.</summary>
    public long Secret { get; } = Random.Shared.NextInt64();

    public Passed Passed => Enumerable.Range(0, _read.Length / Directions).Aggregate(default(Passed), (sum, s) => sum + PassedIn(s));

    /// <summary>As of the last <see cref="Refresh"/>.</summary>
    public Passed PassedIn(int series) => new(_read[series * Directions], _read[series * Directions + 1], Hairpin: default);

    public void Refresh() => _traffic.ReadSums<Traffic>(_read, (left, right) => left + right);

    public void Dispose()
    {
        foreach (var map in Maps)
            map.Dispose();
    }
}
