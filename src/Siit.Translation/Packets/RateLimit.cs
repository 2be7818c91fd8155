using System.Diagnostics;

namespace Siit.Translation.Packets;

/// <summary>A token bucket that threads share without a lock (RFC 4443 §2.4 (f)).</summary>
internal sealed class RateLimit
{
    // Room for the probes that a traceroute sends at once.
    private const int LargestBurst = 50;

    // When the bucket will be full again.
    private long _fullAt;

    public bool TryTake(int perSecond)
    {
        if (perSecond <= 0)
            return false;

        var now = Stopwatch.GetTimestamp();
        var cost = Stopwatch.Frequency / perSecond;
        while (true)
        {
            var fullAt = Volatile.Read(ref _fullAt);
            var next = Math.Max(fullAt, now) + cost;
            if (next - now > cost * Math.Min(perSecond, LargestBurst))
                return false;
            if (Interlocked.CompareExchange(ref _fullAt, next, fullAt) == fullAt)
                return true;
        }
    }
}
