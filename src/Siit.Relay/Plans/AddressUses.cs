namespace Siit.Relay.Plans;

/// <summary>Permission bits: the address fields of an arriving packet in which the fast path may translate an address.</summary>
[Flags]
internal enum AddressUses
{
    None = 0,
    IPv4Source = 1,
    IPv4Destination = 2,
    IPv6Source = 4,
    IPv6Destination = 8,

    /// <summary>The fields that hold the address of a host on the relay's IPv4 side.</summary>
    IPv4Host = IPv4Source | IPv6Destination,

    /// <summary>The fields that hold the address of a host on the relay's IPv6 side.</summary>
    IPv6Host = IPv6Source | IPv4Destination,

    All = IPv4Host | IPv6Host,
}
