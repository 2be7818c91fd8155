using Siit.Translation.Addresses;

namespace Siit.Translation.Balancing;

/// <summary>The two hosts that send under one IPv4 address while it passes from one to the other.</summary>
internal readonly record struct HandOver(IPv6Address Predecessor, IPv6Address Successor)
{
    public bool Includes(IPv6Address host) => host == Predecessor || host == Successor;
}
