using Siit.Api.Rules;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Controller.Judging;

internal static class ConditionMessages
{
    /// <summary>The condition that says why not, or null for a verdict that accepts.</summary>
    public static ConditionState? Refusal(this Verdict verdict) =>
        verdict.IsAccepted ? null : ConditionState.False(verdict.Faults[0].Reason, Summary(verdict.Faults));

    /// <summary>A condition's message has to stay short, however many entries of a list are wrong.</summary>
    public static string Summary<T>(IReadOnlyCollection<T> items, string separator = "; ")
    {
        const int Shown = 5;
        return string.Join(separator, items.Take(Shown)) + (items.Count > Shown ? $" and {items.Count - Shown} more" : "");
    }
}
