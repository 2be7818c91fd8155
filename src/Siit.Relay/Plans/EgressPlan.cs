using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Plans;

/// <param name="Owner">The host of the relay that has the address, if that is another one.</param>
internal sealed record EgressAddress(IPv4Address IPv4, bool IsOwn, IPv6Address? Owner = null)
{
    /// <summary>Has it go through NAT44 from the start. Switching to that for a tenant's first mapping would end every call.</summary>
    public bool IsShareable { get; init; }
}

/// <summary>The egress of one relay. In a cluster the controller has settled its addresses and callers.</summary>
internal sealed record EgressPlan(EgressSettings Settings, IReadOnlyList<EgressAddress> Addresses)
{
    public IReadOnlyList<IPv6Prefix> Admitted { get; init; } = Settings.Sources;

    /// <summary>
    /// If set, only these callers are refused at once, and other strangers get no answer. A stranger may be a pod that the relay has not
    /// heard of yet, whose second try will succeed.
    /// </summary>
    public IReadOnlyList<IPv6Address>? Refused { get; init; }

    /// <summary>The address by which other relays admit this host's own calls.</summary>
    public IPv6Address? HostAddress { get; init; }

    public bool OwnsAny => Addresses.Any(address => address.IsOwn);

    /// <summary>A standalone relay owns every address.</summary>
    public static EgressPlan? Alone(EgressSettings? settings) => settings is { IPv4.Count: > 0 }
        ? new(settings, [.. settings.IPv4.Select(address => new EgressAddress(address, IsOwn: true))])
        : null;
}
