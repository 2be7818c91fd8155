using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>The other relays that are heard on one link. Times are milliseconds.</summary>
internal sealed class Fellows
{
    /// <summary>A relay that has missed five heartbeats is gone.</summary>
    public const int Interval = 100, Silence = 5 * Interval;

    private const int MostFellows = 512, MostHostAddresses = 4096;

    private readonly Dictionary<string, (Heartbeat Last, MacAddress Mac, long HeardAt)> _live = [];
    private readonly HashSet<IPv4Address> _hostAddresses = [];

    public IEnumerable<Heartbeat> Candidates => _live.Values.Select(fellow => fellow.Last).Where(heartbeat => heartbeat.IsCandidate);

    /// <summary>Those of live fellows' hosts, and of silent ones: a host keeps its addresses when its relay stops.</summary>
    public IReadOnlySet<IPv4Address> HostAddresses => _hostAddresses;

    /// <returns>Whether the fellow is new, or has changed its mind about anything that elections depend on.</returns>
    public bool Hear(Heartbeat heartbeat, MacAddress source, long now)
    {
        var last = _live.TryGetValue(heartbeat.Name, out var known) ? known.Last : null;
        if (last is null && _live.Count == MostFellows)
            return false;

        _live[heartbeat.Name] = (heartbeat, source, now);
        if (last is not null && last.View == heartbeat.View && last.IsCandidate == heartbeat.IsCandidate &&
            last.HostAddresses.SequenceEqual(heartbeat.HostAddresses))
        {
            return false;
        }

        _hostAddresses.ExceptWith(last?.HostAddresses ?? []);
        _hostAddresses.UnionWith(heartbeat.HostAddresses.Take(MostHostAddresses - _hostAddresses.Count));
        return true;
    }

    public void ForgetSilent(long now)
    {
        foreach (var (name, fellow) in _live)
        {
            if (now - fellow.HeardAt > Silence)
                _live.Remove(name);
        }
    }

    public bool Has(MacAddress mac) => _live.Values.Any(fellow => fellow.Mac == mac);
}
