using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>What one mapping gets.</summary>
/// <param name="IPv4">What it holds. A refusal that is not about this address does not take it away.</param>
/// <param name="Target">Null for a mapping that is refused.</param>
internal sealed record Decision(
    MappingResource Mapping, string? Prefix, IPv4Prefix? IPv4, ConditionState Accepted, Target? Target = null)
{
    public IPv6Prefix? IPv6 => Target?.IPv6;
}
