using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>The other relays that are heard on one link. Times are milliseconds.</summary>
internal sealed class Fellows
{
    /// <summary>A relay that has missed five heartbeats is gone.</summary>
    public const int Interval = 100, Silence = 5 * Interval;

    // A host keeps its addresses when its relay stops, so they are remembered for an hour.
    private const int MostFellows = 512, HostMemory = 3_600_000;

    private readonly Dictionary<string, (Heartbeat Last, MacAddress Mac, long HeardAt)> _live = [];
    private readonly Dictionary<string, (IReadOnlyList<IPv4Address> Addresses, long HeardAt)> _silentHosts = [];

    public IEnumerable<Heartbeat> Candidates => _live.Values.Select(fellow => fellow.Last).Where(heartbeat => heartbeat.IsCandidate);

    public HashSet<IPv4Address> ListHostAddresses() =>
        [.. _live.Values.SelectMany(fellow => fellow.Last.HostAddresses), .. _silentHosts.Values.SelectMany(host => host.Addresses)];

    /// <returns>Whether the fellow is new, or has changed its mind about anything that elections depend on.</returns>
    public bool Hear(Heartbeat heartbeat, MacAddress source, long now)
    {
        var last = _live.TryGetValue(heartbeat.Name, out var known) ? known.Last : null;
        if (last is null && _live.Count == MostFellows)
            return false;

        _live[heartbeat.Name] = (heartbeat, source, now);
        _silentHosts.Remove(heartbeat.Name);
        return last is null || last.View != heartbeat.View || last.IsCandidate != heartbeat.IsCandidate ||
            !last.HostAddresses.SequenceEqual(heartbeat.HostAddresses);
    }

    /// <returns>Whether a host's addresses were forgotten.</returns>
    public bool ForgetSilent(long now)
    {
        foreach (var (name, fellow) in _live.Where(fellow => now - fellow.Value.HeardAt > Silence).ToList())
        {
            _live.Remove(name);
            if (fellow.Last.HostAddresses.Count > 0 && _silentHosts.Count < MostFellows)
                _silentHosts[name] = (fellow.Last.HostAddresses, fellow.HeardAt);
        }

        var expired = _silentHosts.Where(host => now - host.Value.HeardAt > HostMemory).ToList();
        expired.ForEach(host => _silentHosts.Remove(host.Key));
        return expired.Count > 0;
    }

    public bool Has(MacAddress mac) => _live.Values.Any(fellow => fellow.Mac == mac);
}
