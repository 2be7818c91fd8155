using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Balancing;

namespace Siit.Operator.Controller.Statuses;

/// <summary>What a mapping's conditions say about its backends and its source ranges.</summary>
internal static class TargetConditions
{
    private static readonly ConditionState Complete = ConditionState.True(ClusterReasons.AllBackends);

    /// <summary>The conditions that only mappings with balancing or source ranges have.</summary>
    public static IEnumerable<(string, ConditionState)> Of(Decision decision)
    {
        if (decision.Requested?.Shortfalls is not null)
            yield return (ConditionTypes.Balanced, decision.Target is { } target ? Balanced(target) : decision.Accepted);
        if (decision.Target?.Clients is { } clients)
            yield return (ConditionTypes.SourceRangesApplied, clients.Applied);
    }

    /// <summary>Why packets would not be answered, or null.</summary>
    public static ConditionState? Unready(Target target)
    {
        if (target.Unready is not null || target.Balanced is not { } balanced)
            return target.Unready;
        if (balanced.Ports.Exists(port => port.Backends.Exists(backend => backend.State != BackendState.NotReady)))
            return null;

        var cause = balanced.Service is { } service ? $"Service {service.Id.Name} has no ready IPv6 endpoint" : "there is no backend";
        return Target.NotReady(target.Shortfalls is [] ? cause : $"{cause} to use: {Balanced(target).Message}");
    }

    private static ConditionState Balanced(Target target)
    {
        if (target.Shortfalls is not [var first, ..] shortfalls)
            return target.Balanced is null ? target.Unready! : Complete;

        var messages = shortfalls.DistinctBy(shortfall => shortfall.Reason).Select(shortfall => shortfall.Message);
        return first with { Message = ConditionMessages.Summary([.. messages]) };
    }
}
