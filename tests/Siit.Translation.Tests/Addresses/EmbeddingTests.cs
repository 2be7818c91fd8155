using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Addresses;

/// <summary>RFC 6052.</summary>
public class EmbeddingTests
{
    [Theory]
    [InlineData("2001:db8::/32", "2001:db8:c000:221::")]
    [InlineData("2001:db8:100::/40", "2001:db8:1c0:2:21::")]
    [InlineData("2001:db8:122::/48", "2001:db8:122:c000:2:2100::")]
    [InlineData("2001:db8:122:300::/56", "2001:db8:122:3c0:0:221::")]
    [InlineData("2001:db8:122:344::/64", "2001:db8:122:344:c0:2:2100::")]
    [InlineData("2001:db8:122:344::/96", "2001:db8:122:344::192.0.2.33")]
    [InlineData("64:ff9b::/96", "64:ff9b::192.0.2.33")]
    public void Tables_1_and_2_hold_in_both_directions(string network, string embedded)
    {
        var prefix = EmbeddingPrefix.Parse(network);

        Assert.Equal(IPv6Address.Parse(embedded), prefix.Embed(IPv4Address.Parse("192.0.2.33")));
        Assert.True(prefix.TryExtract(IPv6Address.Parse(embedded), out var extracted));
        Assert.Equal("192.0.2.33", extracted.ToString());
        Assert.False(prefix.TryExtract(IPv6Address.Parse("3fff::1"), out _));
    }

    [Theory]
    [InlineData("2001:db8::/32", "2001:db8:c000:221:ffff:ffff:ffff:ffff")]
    [InlineData("2001:db8:122::/48", "2001:db8:122:c000:ff02:21ff:ffff:ffff")]
    [InlineData("2001:db8:122:344::/64", "2001:db8:122:344:ffc0:2:21ff:ffff")]
    public void The_reserved_octet_and_the_suffix_are_ignored(string network, string address)
    {
        Assert.True(EmbeddingPrefix.Parse(network).TryExtract(IPv6Address.Parse(address), out var extracted));
        Assert.Equal("192.0.2.33", extracted.ToString());
    }

    [Theory]
    [InlineData("2001:db8::/80", "not a /80")]
    [InlineData("2001:db8:0:0:100::/96", "bits 64 to 71")]
    [InlineData("::ffff:0:0/96", "::/64")]
    [InlineData("fe80::/64", "link-local")]
    [InlineData("ff0e::/96", "multicast")]
    public void Some_networks_cannot_be_a_prefix(string network, string cause) =>
        Assert.Contains(cause, Assert.Throws<FormatException>(() => EmbeddingPrefix.Parse(network)).Message);

    [Theory]
    [InlineData("64:ff9b::", "10.0.0.1", false, DropReason.NonGlobalAddress)]
    [InlineData("64:ff9b::", "100.127.255.255", false, DropReason.NonGlobalAddress)]
    [InlineData("64:ff9b::", "172.31.0.1", false, DropReason.NonGlobalAddress)]
    [InlineData("64:ff9b::", "192.168.0.1", false, DropReason.NonGlobalAddress)]
    [InlineData("64:ff9b::", "203.0.113.50", false, DropReason.NonGlobalAddress)]
    [InlineData("64:ff9b::", "172.32.0.1", false, DropReason.None)]
    [InlineData("64:ff9b::", "10.0.0.1", true, DropReason.None)]
    [InlineData("64:ff9b:1::", "10.0.0.1", false, DropReason.None)]
    public void Only_the_well_known_prefix_refuses_addresses_that_are_not_global(
        string prefix, string client, bool allowed, DropReason expected)
    {
        var relay = RelayWith(Defaults with { Prefix = EmbeddingPrefix.Parse($"{prefix}/96"), AllowNonGlobalIPv4 = allowed });

        Assert.Equal(expected, relay.Translate(Packet.Udp(client, Server4)).Drop);
        Assert.Equal(expected, relay.Translate(Packet.Udp(Server6, prefix + client)).Drop);
    }

    [Fact]
    public void The_workflow_of_RFC_7915_appendix_A_needs_no_mapping()
    {
        const string H6 = "2001:db8:1c0:2:21::", H4As6 = "2001:db8:1c6:3364:2::", H6As4 = "192.0.2.33", H4 = "198.51.100.2";
        var relay = RelayWith(
            new() { Prefix = EmbeddingPrefix.Parse("2001:db8:100::/40"), TranslatableIPv4 = Networks("192.0.2.0/24") }, []);

        Assert.Equal(Packet.Tcp(H6As4, H4), relay.Translate(Packet.Tcp(H6, H4As6)).Only.Unnumbered());
        Assert.Equal(Packet.Tcp(H4As6, H6), relay.Translate(Packet.Tcp(H4, H6As4)).Only);
    }
}
