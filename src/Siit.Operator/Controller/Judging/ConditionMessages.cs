using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Judging;

/// <summary>Turns the findings of the rules into conditions.</summary>
internal static class ConditionMessages
{
    public const string RelayBalancing = $"the annotation {WellKnown.BalancingAnnotation}: Relay";
    public const string ProxyBalancing = $"the annotation {WellKnown.BalancingAnnotation}: Proxy";

    /// <summary>A false condition with the faults of the verdict, or null if the verdict accepts.</summary>
    public static ConditionState? Refusal(this Verdict verdict) =>
        verdict.IsAccepted ? null : ConditionState.False(verdict.Faults[0].Reason, Summary(verdict.Faults));

    /// <summary>A condition's message has to stay short, however many entries of a list are wrong.</summary>
    public static string Summary<T>(IReadOnlyCollection<T> items, string separator = "; ")
    {
        const int Shown = 5;
        return string.Join(separator, items.Take(Shown)) + (items.Count > Shown ? $" and {items.Count - Shown} more" : "");
    }
}
