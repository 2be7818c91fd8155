namespace Siit.Operator.Kubernetes;

/// <summary>A condition's status, reason and message, without its type and times.</summary>
internal sealed record ConditionState(bool IsTrue, string Reason, string Message)
{
    public static ConditionState True(string reason, string message = "") => new(true, reason, message);

    public static ConditionState False(string reason, string message) => new(false, reason, message);
}

internal sealed record Condition(
    string Type, string Status, string Reason, string? Message, long ObservedGeneration, DateTime LastTransitionTime)
{
    public const string True = nameof(True);
    public const string False = nameof(False);
    public const string Unknown = nameof(Unknown);
}

internal static class Conditions
{
    public static Condition? Find(this ValueList<Condition> conditions, string type)
    {
        foreach (var condition in conditions)
        {
            if (condition.Type == type)
                return condition;
        }

        return null;
    }

    public static bool IsTrue(this ValueList<Condition> conditions, string type) =>
        conditions.Find(type)?.Status == Condition.True;

    /// <summary>The conditions that follow these. A time of transition moves only when the status does.</summary>
    public static ValueList<Condition> Next(
        this ValueList<Condition> previous, long generation, DateTimeOffset now, params ReadOnlySpan<(string, ConditionState)> states)
    {
        ValueList<Condition> next = [];
        foreach (var (type, state) in states)
        {
            var status = state.IsTrue ? Condition.True : Condition.False;
            var since = previous.Find(type) is { } old && old.Status == status
                ? old.LastTransitionTime
                : DateTime.UnixEpoch.AddSeconds(now.ToUnixTimeSeconds());
            next.Add(new(type, status, state.Reason, state.Message is "" ? null : state.Message, generation, since));
        }

        return next;
    }

    /// <summary>Those whose status or reason is news.</summary>
    public static IEnumerable<Condition> ChangedFrom(this ValueList<Condition> next, ValueList<Condition> previous) =>
        next.Where(c => previous.Find(c.Type) is not { } old || old.Status != c.Status || old.Reason != c.Reason);
}
