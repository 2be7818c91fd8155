using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>What a mapping's IPv6 side comes to at present.</summary>
/// <param name="IPv6">Null while there is nothing to translate to.</param>
/// <param name="Unready">Why packets would not be answered, or null.</param>
internal sealed record Target(IPv6Prefix? IPv6, ConditionState? Unready = null, string? Pod = null, ServiceTarget? Service = null)
{
    /// <summary>Whose address the namespace has written among its Service's endpoints, or null.</summary>
    public string? ForeignEndpoint { get; init; }

    public static Target Missing(string cause) => new(null, ConditionState.False(ClusterReasons.NoTarget, cause));

    public static ConditionState NotReady(string cause) => ConditionState.False(ClusterReasons.TargetNotReady, cause);
}
