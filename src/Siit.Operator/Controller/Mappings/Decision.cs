using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>The addresses that one mapping gets, and its Accepted condition.</summary>
/// <param name="IPv4">The address that the mapping holds. A refusal for an unrelated cause leaves the address held.</param>
/// <param name="Target">Null for a mapping that is refused.</param>
internal sealed record Decision(
    MappingResource Mapping, string? Prefix, IPv4Prefix? IPv4, ConditionState Accepted, Target? Target = null)
{
    public IPv6Prefix? IPv6 => Target?.IPv6;

    public static Decision Refused(KeptAddresses kept, ConditionState refusal) =>
        new(kept.Request.Mapping, kept.Request.Prefix, kept.IPv4, refusal);
}
