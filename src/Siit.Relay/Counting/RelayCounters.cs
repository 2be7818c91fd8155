using Siit.Translation.Packets;

namespace Siit.Relay.Counting;

/// <summary>The counters of all of a relay's lanes, summed when they are read.</summary>
/// <param name="laneCount">How many queues the relay's device has.</param>
/// <param name="seriesLimit">How many mappings may have counters of their own.</param>
internal sealed class RelayCounters(int laneCount, int seriesLimit)
{
    private readonly LaneCounters[] _lanes = [.. Enumerable.Range(0, laneCount).Select(_ => new LaneCounters(seriesLimit + 1))];

    public int SeriesLimit => seriesLimit;

    /// <summary>Those of the fast path, if there is one.</summary>
    public KernelCounters? Kernel { get; set; }

    public LaneCounters this[int lane] => _lanes[lane];

    public Passed Passed => Enumerable.Range(0, seriesLimit + 1).Aggregate(default(Passed), (sum, s) => sum + PassedIn(s));

    public IcmpErrorCounts Errors => new(
        _lanes.Sum(l => l.Icmpv4ErrorsSent), _lanes.Sum(l => l.Icmpv6ErrorsSent), _lanes.Sum(l => l.ErrorsSuppressed));

    public Passed PassedIn(int series) =>
        _lanes.Aggregate(Kernel?.PassedIn(series) ?? default, (sum, lane) => sum + lane.PassedIn(series));

    public long DroppedFor(DropReason reason) => _lanes.Sum(lane => lane.DroppedFor(reason));
}

/// <summary>The ICMP errors that a relay originated, and those that its rate limit held back.</summary>
public readonly record struct IcmpErrorCounts(long SentIPv4, long SentIPv6, long Suppressed);
