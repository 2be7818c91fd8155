namespace Siit.Operator.Kubernetes;

/// <summary>A state whose duration is being measured, such as the size of a DaemonSet.</summary>
internal readonly record struct TimedState(string Subject, object State);

/// <summary>
/// The time during one pass. It answers whether deadlines have passed and notes the nearest that has not, so a reconciler can
/// wait out a short-lived state without timers of its own.
/// </summary>
/// <param name="lastPass">The <see cref="StateStarts"/> of the previous pass, or null for the first pass.</param>
internal sealed class PassClock(DateTimeOffset now, IReadOnlyDictionary<TimedState, DateTimeOffset>? lastPass)
{
    private readonly Dictionary<TimedState, DateTimeOffset> _stateStarts = [];

    public DateTimeOffset Now => now;

    /// <summary>The time until the nearest deadline that this pass asked about, or null if all have passed.</summary>
    public TimeSpan? NextChange { get; private set; }

    /// <summary>When each state that this pass asked about was first seen. Other states are forgotten.</summary>
    public IReadOnlyDictionary<TimedState, DateTimeOffset> StateStarts => _stateStarts;

    public bool HasPassed(DateTimeOffset deadline)
    {
        if (deadline <= now)
            return true;

        var remaining = deadline - now;
        if (NextChange is null || remaining < NextChange)
            NextChange = remaining;
        return false;
    }

    /// <summary>Whether every pass throughout the duration has asked about this subject in this state.</summary>
    public bool HasLasted(string subject, object state, TimeSpan duration)
    {
        TimedState timed = new(subject, state);
        var start = lastPass?.GetValueOrDefault(timed, now) ?? now;
        _stateStarts[timed] = start;
        return HasPassed(start + duration);
    }
}
