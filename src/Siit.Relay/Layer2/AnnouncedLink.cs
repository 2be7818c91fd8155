using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>A link that a relay answers on.</summary>
internal sealed record AnnouncedLink(int Index, string Name, MacAddress Mac)
{
    /// <summary>The addresses that belong on the link. Null for all.</summary>
    public IPv4PrefixSet? Subnets { get; init; }

    /// <summary>Those that the host has on the link.</summary>
    public IPv4PrefixSet HostAddresses { get; init; } = IPv4PrefixSet.Empty;

    /// <summary>One that the host has on the link, or zero.</summary>
    public IPv6Address IPv6Address { get; init; }

    /// <summary>Set if the host has no address from which to ask for the gateway.</summary>
    public IPv4Address? UnreachableGateway { get; init; }

    /// <summary>Whether the Translation Prefix lies in a subnet of the link, so that hosts there ask for its addresses.</summary>
    public bool HoldsPrefix { get; init; }
}
