using System.Net;
using Siit.Linux.Netfilter;
using Siit.Translation.Addresses;

namespace Siit.Relay.Nat;

/// <summary>Matches an IPv4 network inside the prefix, whatever stands in the bits that the translator ignores (RFC 6052 §2.2).</summary>
internal static class EmbeddedNetworks
{
    public static NftRule DestinationIn(this NftRule rule, EmbeddingPrefix prefix, IPv4Prefix network, bool negated = false) =>
        rule.Destination(prefix.Embed(network.Address).ToIPAddress(), MaskOf(prefix, network), negated);

    public static NftRule SourceIn(this NftRule rule, EmbeddingPrefix prefix, IPv4Prefix network) =>
        rule.Source(prefix.Embed(network.Address).ToIPAddress(), MaskOf(prefix, network));

    private static IPAddress MaskOf(EmbeddingPrefix prefix, IPv4Prefix network) =>
        new IPv6Address(IPv6Prefix.Mask(prefix.Network.Length) | prefix.Embed(new(IPv4Prefix.Mask(network.Length))).Bits).ToIPAddress();
}
