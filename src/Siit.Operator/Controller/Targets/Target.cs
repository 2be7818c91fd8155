using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>The present IPv6 side of a mapping, from its ipv6, podSelector or serviceRef.</summary>
/// <param name="IPv6">Null while there is nothing to translate to.</param>
/// <param name="Unready">Why packets would not be answered, or null.</param>
internal sealed record Target(IPv6Prefix? IPv6, ConditionState? Unready = null, string? Pod = null, ServiceTarget? Service = null)
{
    /// <summary>Describes a hand-written endpoint of the Service that belongs to a node or another namespace, or is null.</summary>
    public string? ForeignEndpoint { get; init; }

    public static Target Missing(string cause) => new(null, ConditionState.False(ClusterReasons.NoTarget, cause));

    public static ConditionState NotReady(string cause) => ConditionState.False(ClusterReasons.TargetNotReady, cause);
}
