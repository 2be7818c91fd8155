using Siit.Translation.Packets;

namespace Siit.Relay.Counting;

/// <summary>Written by one worker with plain stores, and read by anyone. No two workers share a counter.</summary>
internal sealed class QueueCounters(int seriesCount)
{
    private const int Directions = (int)Direction.Hairpin + 1;

    private readonly Traffic[] _passed = new Traffic[seriesCount * Directions];
    private readonly long[] _dropped = new long[DropReasons.All.Count + 1];

    public long Icmpv4ErrorsSent { get; private set; }

    public long Icmpv6ErrorsSent { get; private set; }

    public long ErrorsSuppressed { get; private set; }

    public void CountPassed(int series, in Verdict verdict) =>
        _passed[series * Directions + (int)verdict.Direction] += new Traffic(verdict.Packets, verdict.Bytes);

    public void CountDropped(in Verdict verdict) => _dropped[(int)verdict.Drop] += verdict.Packets;

    public void CountError(bool sent, bool isIPv6)
    {
        if (!sent)
            ErrorsSuppressed++;
        else if (isIPv6)
            Icmpv6ErrorsSent++;
        else
            Icmpv4ErrorsSent++;
    }

    public Passed PassedIn(int series)
    {
        var traffic = _passed.AsSpan(series * Directions, Directions);
        return new(traffic[(int)Direction.ToIPv6], traffic[(int)Direction.ToIPv4], traffic[(int)Direction.Hairpin]);
    }

    public long DroppedFor(DropReason reason) => _dropped[(int)reason];
}
