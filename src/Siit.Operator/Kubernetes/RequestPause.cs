using System.Net;

namespace Siit.Operator.Kubernetes;

/// <summary>How long a busy API server has asked to be left alone (RFC 9110 §10.2.3).</summary>
internal sealed class RequestPause
{
    private static readonly TimeSpan Shortest = TimeSpan.FromSeconds(1);

    // A wrong header from a proxy must not silence the client for good.
    private static readonly TimeSpan Longest = TimeSpan.FromMinutes(1);

    private readonly Lock _lock = new();
    private long _end;

    public TimeSpan Remaining => TimeSpan.FromMilliseconds(Math.Max(0, Volatile.Read(ref _end) - Environment.TickCount64));

    /// <summary>The pause that an answer asks for, or null. A 503 without Retry-After is a fault like any other.</summary>
    public static TimeSpan? AskedBy(HttpResponseMessage response)
    {
        var header = response.Headers.RetryAfter;
        var asked = header?.Delta ?? header?.Date - (response.Headers.Date ?? DateTimeOffset.UtcNow);
        var isBusy = response.StatusCode == HttpStatusCode.TooManyRequests ||
            (response.StatusCode == HttpStatusCode.ServiceUnavailable && asked is not null);
        return isBusy ? TimeSpan.FromTicks(Math.Clamp(asked?.Ticks ?? 0, Shortest.Ticks, Longest.Ticks)) : null;
    }

    /// <summary>Adds up to a fifth, so that agents do not all come back at once.</summary>
    public void Extend(TimeSpan pause)
    {
        var end = Environment.TickCount64 + (long)(pause.TotalMilliseconds * (1 + Random.Shared.NextDouble() / 5));
        lock (_lock)
            Volatile.Write(ref _end, Math.Max(_end, end));
    }

    public async Task WaitAsync(CancellationToken cancellation)
    {
        while (Remaining is { Ticks: > 0 } remaining)
            await Task.Delay(remaining, cancellation);
    }
}
