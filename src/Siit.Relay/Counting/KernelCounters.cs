using Siit.Linux.Bpf;

namespace Siit.Relay.Counting;

/// <summary>The maps that a relay's eBPF programs write. They outlive tables and devices, so the counters never go back.</summary>
internal sealed class KernelCounters : IDisposable
{
    // As in packets.h.
    private const int Directions = 2, IdentificationCounters = 1024;

    private readonly TrafficMap _traffic;
    private readonly int _seriesCount;
    private TrafficMap? _xdp;

    public KernelCounters(int seriesCount)
    {
        _seriesCount = seriesCount;
        _traffic = new("traffic", seriesCount);
        Maps = [_traffic.Map, BpfMap.PerCpuArray<long>("identifications", IdentificationCounters)];
    }

    public IReadOnlyList<BpfMap> Maps { get; }

    /// <summary>It is made when it is first asked for.</summary>
    public BpfMap XdpMap => (_xdp ??= new("xdp_traffic", _seriesCount)).Map;

    /// <summary>Keeps one host from working out the IPv4 identifications that another is sent.</summary>
    public long Secret { get; } = Random.Shared.NextInt64();

    public Passed PassedOnDevice => _traffic.Total;

    public Passed PassedInXdp => _xdp?.Total ?? default;

    /// <summary>By both programs, as of the last <see cref="Refresh"/>.</summary>
    public Passed PassedIn(int series) => _traffic[series] + (_xdp?[series] ?? default);

    public void Refresh()
    {
        _traffic.Refresh();
        _xdp?.Refresh();
    }

    public void Dispose()
    {
        foreach (var map in Maps)
            map.Dispose();
        _xdp?.Map.Dispose();
    }

    private sealed class TrafficMap(string name, int seriesCount)
    {
        private readonly Traffic[] _read = new Traffic[seriesCount * Directions];

        public BpfMap Map { get; } = BpfMap.PerCpuArray<Traffic>(name, seriesCount * Directions);

        public Passed Total => Enumerable.Range(0, seriesCount).Aggregate(default(Passed), (sum, series) => sum + this[series]);

        public Passed this[int series] => new(_read[series * Directions], _read[series * Directions + 1], Hairpin: default);

        public void Refresh() => Map.ReadSums<Traffic>(_read, (left, right) => left + right);
    }
}
