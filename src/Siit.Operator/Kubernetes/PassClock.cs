namespace Siit.Operator.Kubernetes;

/// <summary>
/// Time as one pass sees it. It carries from pass to pass how long things have stayed as they are, so that a reconciler can
/// sit out what will soon be over without a clock of its own.
/// </summary>
internal sealed class PassClock(DateTimeOffset now, PassClock? previous = null)
{
    private readonly Dictionary<(string, object), DateTimeOffset>? _before = previous?._since;
    private readonly Dictionary<(string, object), DateTimeOffset> _since = [];

    public DateTimeOffset Now => now;

    /// <summary>How soon one of this pass's answers turns from no to yes.</summary>
    public TimeSpan? NextChange { get; private set; }

    public bool HasPassed(DateTimeOffset time)
    {
        if (time > now && !(NextChange < time - now))
            NextChange = time - now;
        return time <= now;
    }

    /// <summary>Whether every pass for that long has asked about this subject in this state.</summary>
    public bool HasLasted(string subject, object state, TimeSpan duration) =>
        HasPassed((_since[(subject, state)] = _before?.GetValueOrDefault((subject, state), now) ?? now) + duration);
}
