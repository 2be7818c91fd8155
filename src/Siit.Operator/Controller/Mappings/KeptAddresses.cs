using Siit.Api.Rules;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>The addresses in a mapping's status that the mapping keeps in this pass.</summary>
/// <param name="WantedIPv4">The request's IPv4 address. Null asks for any, also after an allocated address was lost.</param>
/// <param name="Warnings">The request's warnings, then the overlaps of the kept addresses.</param>
internal sealed record KeptAddresses(
    AddressRequest Request, IPv4Prefix? WantedIPv4, bool HasIPv4, bool HasIPv6, IReadOnlyList<Fault> Warnings)
{
    public IPv4Prefix? IPv4 => HasIPv4 ? WantedIPv4 : null;

    /// <summary>Whether the mapping keeps the address of the pod that it is being handed over from.</summary>
    public bool HasPrevious { get; init; }

    /// <inheritdoc cref="AddressHistory.Displaces"/>
    public bool IsDisplaced { get; init; }
}
