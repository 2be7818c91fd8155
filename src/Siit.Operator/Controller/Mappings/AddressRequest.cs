using Siit.Api.Rules;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>A mapping on its way through <see cref="MappingJudge"/>.</summary>
internal sealed class AddressRequest(MappingResource mapping)
{
    public MappingResource Mapping => mapping;

    public string? Prefix { get; set; }

    /// <summary>Whether its namespace may map what is not its own.</summary>
    public bool IsTrusted { get; init; }

    /// <summary>What it asks for, or has been allocated before.</summary>
    public IPv4Prefix? IPv4 { get; set; }

    public Target? Target { get; set; }

    public ConditionState? Refusal { get; set; }

    /// <summary>A refusal that is told only if there is no conflict, which names the holder and so says more.</summary>
    public ConditionState? ForeignAddressRefusal { get; set; }

    public IReadOnlyList<Fault> Warnings { get; set; } = [];

    public bool HoldsIPv4 { get; set; }

    public bool HoldsIPv6 { get; set; }
}
