namespace Siit.Relay.Plans;

/// <summary>The places in an arriving packet at which the fast path may translate an address.</summary>
[Flags]
internal enum Uses
{
    None = 0,
    IPv4Source = 1,
    IPv4Destination = 2,
    IPv6Source = 4,
    IPv6Destination = 8,

    /// <summary>Those of a host on the IPv4 side of the relay.</summary>
    IPv4Host = IPv4Source | IPv6Destination,

    /// <summary>Those of a host on its IPv6 side.</summary>
    IPv6Host = IPv6Source | IPv4Destination,

    All = IPv4Host | IPv6Host,
}
