using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Prometheus;

namespace Siit.Operator.Kubernetes;

/// <summary>
/// Carries out the start of a plan. It stops after a short time, so that a new change never waits behind a backlog, and an
/// object that cannot be written backs off by itself.
/// </summary>
internal sealed class PlanWriter(ApiClient api, InformerSet informers, EventRecorder events, Counter outcomes, ILogger log)
{
    private const int AtOnce = 16;
    private const int TurnPerPlanning = 8;

    private static readonly TimeSpan ShortestTurn = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, Failure> _failures = [];

    /// <summary>What the API server said against writes that are still wanted, by their keys.</summary>
    public IReadOnlyDictionary<string, string> Refusals =>
        _failures.Where(f => f.Value.Refusal is not null).ToDictionary(f => f.Key, f => f.Value.Refusal!);

    /// <summary>Whether some write has to wait. A plan that leaves that write out ends its wait.</summary>
    public bool IsBackingOff => !_failures.IsEmpty;

    /// <param name="planning">How long the plan took. The turn grows with it, or a large cluster would do little but plan.</param>
    /// <returns>How soon there is more to do, or null if nothing was to be done.</returns>
    public async Task<TimeSpan?> WriteAsync(IReadOnlyList<Write> plan, TimeSpan planning, CancellationToken cancellation)
    {
        foreach (var key in _failures.IsEmpty ? [] : _failures.Keys.Except(plan.Select(write => write.Key)))
            _failures.TryRemove(key, out _);

        // The plan would be out of date by the end of the pause, so the next one is waited for.
        if (plan.Count > 0 && api.Pause is { Ticks: > 0 } pause)
            return pause;

        var now = Environment.TickCount64;
        var due = plan.Where(write => !(_failures.GetValueOrDefault(write.Key)?.RetryAt > now)).ToList();
        if (due.Count == 0)
            return _failures.IsEmpty ? null : TimeSpan.FromMilliseconds(_failures.Values.Min(f => f.RetryAt) - now);

        var clock = Stopwatch.StartNew();
        var turn = TimeSpan.FromTicks(Math.Max(ShortestTurn.Ticks, TurnPerPlanning * planning.Ticks));
        foreach (var wave in WavesOf(due.Where(write => write.IsOrdered)))
            await SendSideBySideAsync(wave, () => clock.Elapsed < turn, cancellation);

        // Traffic waits for the ordered writes, so a backlog of those leaves the others only a short time.
        var end = TimeSpan.FromTicks(Math.Max(turn.Ticks, clock.Elapsed.Ticks + (turn.Ticks / 8)));
        await SendSideBySideAsync(due.Where(write => !write.IsOrdered), () => clock.Elapsed < end, cancellation);
        return TimeSpan.Zero;
    }

    private static IEnumerable<List<Write>> WavesOf(IEnumerable<Write> writes)
    {
        List<Write> wave = [];
        foreach (var write in writes)
        {
            if (wave.Count > 0 && (write.Wave is null || write.Wave != wave[0].Wave))
            {
                yield return wave;
                wave = [];
            }

            wave.Add(write);
        }

        yield return wave;
    }

    /// <summary>Returns when every write that was begun has its answer.</summary>
    private async Task SendSideBySideAsync(IEnumerable<Write> writes, Func<bool> hasTime, CancellationToken cancellation)
    {
        List<Task> open = [];
        foreach (var write in writes)
        {
            if (open.Count == AtOnce)
            {
                var answered = await Task.WhenAny(open);
                open.Remove(answered);
                await answered;
            }

            if (!hasTime() || api.Pause > TimeSpan.Zero)
                break;
            open.Add(SendAsync(write, cancellation));
        }

        await Task.WhenAll(open);
    }

    private async Task SendAsync(Write write, CancellationToken cancellation)
    {
        var request = write.Request();
        using var span = api.Profile.Traces.StartActivity($"{request.Method} {write.Kind.Plural}", ActivityKind.Client);
        span?.SetTag("url.path", request.Path);
        try
        {
            using var answer = await api.SendAsync(request, cancellation);
            foreach (var notice in write.Notices)
                events.Record(notice);
            outcomes.WithLabels(write.Kind.Plural, "ok").Inc();

            if (request.Method == HttpMethod.Patch)
            {
                informers.Refresh(write.Kind, answer.RootElement);
                _failures.TryRemove(write.Key, out _);
            }
            else
            {
                // Only the watch tells of what was created or deleted. Until it has, the plan asks for the same again.
                _failures[write.Key] = new(0, Environment.TickCount64 + 1000, null);
            }
        }
        catch (ApiException e)
        {
            var count = (_failures.GetValueOrDefault(write.Key)?.Count ?? 0) + 1;
            var pause = Backoff.After(count, LongestBackoff);
            var refusal = e.IsStale || e.IsBusy || e.Status is null ? null : e.Message;
            _failures[write.Key] = new(count, Environment.TickCount64 + (long)pause.TotalMilliseconds, refusal);
            outcomes.WithLabels(write.Kind.Plural, "error").Inc();
            span?.SetStatus(ActivityStatusCode.Error, e.Message);
            log.Log(e.IsStale ? LogLevel.Debug : LogLevel.Warning, "Could not write {Key}: {Cause}", write.Key, e.Message);
        }
    }

    private sealed record Failure(int Count, long RetryAt, string? Refusal);
}
