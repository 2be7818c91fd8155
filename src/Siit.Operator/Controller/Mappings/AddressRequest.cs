using Siit.Api.Rules;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>The addresses that a mapping asks for, as <see cref="MappingChecks"/> found them with no regard to other mappings.</summary>
/// <param name="Prefix">The name of the mapping's TranslationPrefix.</param>
/// <param name="IsTrusted">Whether the mapping's namespace may map addresses that are not its own.</param>
/// <param name="IPv4">The address in the spec, or the address allocated earlier. Null asks for any free address.</param>
internal sealed record AddressRequest(MappingResource Mapping, string? Prefix, bool IsTrusted, IPv4Prefix? IPv4)
{
    /// <summary>Null if the mapping was refused before its target was looked up.</summary>
    public Target? Target { get; init; }

    /// <summary>The Accepted condition of a mapping that failed a check, or null.</summary>
    public ConditionState? Refusal { get; init; }

    /// <summary>
    /// Set if the target belongs to a node or another namespace. A conflict with another mapping is reported in preference,
    /// because a conflict names the holder and so says more.
    /// </summary>
    public ConditionState? ForeignAddressRefusal { get; init; }

    public IReadOnlyList<Fault> Warnings { get; init; } = [];

    /// <summary>Whether the mapping passed every check, and so may claim its target.</summary>
    public bool IsAdmissible => Refusal is null && ForeignAddressRefusal is null;
}
