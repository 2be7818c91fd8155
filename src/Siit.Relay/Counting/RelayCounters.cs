using Siit.Translation.Packets;

namespace Siit.Relay.Counting;

/// <summary>The counters of all of a relay's queues, summed when they are read.</summary>
/// <param name="queueCount">How many queues the relay's device has.</param>
/// <param name="seriesLimit">How many mappings may have counters of their own.</param>
internal sealed class RelayCounters(int queueCount, int seriesLimit)
{
    private readonly QueueCounters[] _queues = [.. Enumerable.Range(0, queueCount).Select(_ => new QueueCounters(seriesLimit + 1))];

    public int SeriesLimit => seriesLimit;

    /// <summary>The fast path's counters, if it has ever been loaded.</summary>
    public KernelCounters? Kernel { get; set; }

    public QueueCounters this[int queue] => _queues[queue];

    public Passed Passed => Enumerable.Range(0, seriesLimit + 1).Aggregate(default(Passed), (sum, s) => sum + PassedIn(s));

    public IcmpErrorCounts Errors => new(
        _queues.Sum(q => q.Icmpv4ErrorsSent), _queues.Sum(q => q.Icmpv6ErrorsSent), _queues.Sum(q => q.ErrorsSuppressed));

    public Passed PassedIn(int series) =>
        _queues.Aggregate(Kernel?.PassedIn(series) ?? default, (sum, queue) => sum + queue.PassedIn(series));

    public long DroppedFor(DropReason reason) => _queues.Sum(queue => queue.DroppedFor(reason));
}

/// <summary>The ICMP errors that a relay originated, and those that its rate limit held back.</summary>
public readonly record struct IcmpErrorCounts(long SentIPv4, long SentIPv6, long Suppressed);
