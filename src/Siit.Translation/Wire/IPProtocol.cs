namespace Siit.Translation.Wire;

/// <summary>The IPv4 Protocol and IPv6 Next Header values that the translator treats specially. Any other may occur.</summary>
public enum IPProtocol : byte
{
    HopByHopOptions = 0,
    Icmp = 1,
    Igmp = 2,
    Tcp = 6,
    Udp = 17,
    IPv6 = 41,
    Routing = 43,
    Fragment = 44,
    Authentication = 51,
    Icmpv6 = 58,
    DestinationOptions = 60,
}
