using Siit.Translation.Rules;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Addresses;

/// <summary>RFC 7757, less hairpinning.</summary>
public class MappingTests
{
    /// <summary>The RFC puts documentation addresses under the Well-Known Prefix.</summary>
    internal static readonly TranslationSettings AppendixB = new()
    {
        Prefix = EmbeddingPrefix.Parse("64:ff9b::/96"),
        AllowNonGlobalIPv4 = true,
        IcmpErrorSources = Networks("198.51.100.1"),
    };

    internal static readonly (string, string)[] Figure1 =
    [
        ("192.0.2.1", "2001:db8:aaaa::"),
        ("192.0.2.2/32", "2001:db8:bbbb::b/128"),
        ("192.0.2.16/28", "2001:db8:cccc::/124"),
        ("192.0.2.128/26", "2001:db8:dddd::/64"),
        ("192.0.2.192/29", "2001:db8:eeee:8::/62"),
        ("192.0.2.224/31", "64:ff9b::/127"),
    ];

    [Theory]
    [InlineData("192.0.2.1", "2001:db8:aaaa::", 1)]
    [InlineData("192.0.2.2", "2001:db8:bbbb::b", 2)]
    [InlineData("192.0.2.16", "2001:db8:cccc::", 3)]
    [InlineData("192.0.2.24", "2001:db8:cccc::8", 3)]
    [InlineData("192.0.2.31", "2001:db8:cccc::f", 3)]
    [InlineData("192.0.2.128", "2001:db8:dddd::", 4)]
    [InlineData("192.0.2.152", "2001:db8:dddd:0:6000::", 4)]
    [InlineData("192.0.2.183", "2001:db8:dddd:0:dc00::", 4)]
    [InlineData("192.0.2.191", "2001:db8:dddd:0:fc00::", 4)]
    [InlineData("192.0.2.195", "2001:db8:eeee:9:8000::", 5)]
    [InlineData("192.0.2.225", "64:ff9b::1", 6)]
    [InlineData("192.0.2.248", "64:ff9b::c000:2f8", null)]
    public void Figure_7_holds_in_both_directions(string ipv4, string ipv6, int? row)
    {
        var table = RelayWith(AppendixB, Figure1).Table;
        var (rule, index) = row is null ? (AddressRule.Prefix, MappingTable.NotFound) : (AddressRule.Mapping, row.Value - 1);

        Assert.Equal(new(rule, IPv6Address.Parse(ipv6), index), table.Translate(IPv4Address.Parse(ipv4)));
        Assert.Equal(new(rule, IPv4Address.Parse(ipv4), index), table.Translate(IPv6Address.Parse(ipv6)));
    }

    [Fact]
    public void Bits_beyond_the_ipv4_suffix_are_discarded() =>
        Assert.Equal("192.0.2.152", Through(RelayWith(AppendixB, Figure1), "2001:db8:dddd:0:63ff:ffff:ffff:ffff"));

    [Fact]
    public void An_ipv4_suffix_longer_than_the_ipv6_suffix_is_refused_naming_both() => Assert.Matches(
        "suffix of 8 bits.* suffix of 4 bits",
        Assert.Throws<ArgumentException>(() => RelayWith(Defaults, ("192.0.2.0/24", "2001:db8::/124"))).Message);

    [Fact]
    public void Figure_2_overlaps_and_is_not_symmetric()
    {
        var relay = RelayWith(new(), ("0.0.0.0/0", "2001:db8:ff00::/40"), ("198.51.100.64/32", "2001:db8::abcd/128"));

        Assert.Equal("198.51.100.64", Through(relay, "2001:db8:ffc6:3364:4000::"));
        Assert.Equal("2001:db8::abcd", Through(relay, "198.51.100.64"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_longest_match_wins_in_either_order(bool reversed)
    {
        (string, string)[] mappings = [("192.0.2.0/24", "2001:db8:a::/120"), ("192.0.2.8/29", "2001:db8:a::80/125")];
        var relay = RelayWith(Defaults, reversed ? [mappings[1], mappings[0]] : mappings);

        Assert.Equal("2001:db8:a::81", Through(relay, "192.0.2.9"));
        Assert.Equal("192.0.2.9", Through(relay, "2001:db8:a::81"));
        Assert.Equal("2001:db8:a::10", Through(relay, "192.0.2.16"));
    }

    [Fact]
    public void Figure_3_has_identical_prefixes_and_is_refused() => Assert.Contains(
        "198.51.100.9 has the same prefix as 198.51.100.8",
        Assert.Throws<ArgumentException>(
            () => RelayWith(Defaults, ("198.51.100.8", "2001:db8::1"), ("198.51.100.9", "2001:db8::1"))).Message);

    [Fact]
    public void Figure_4_maps_a_464XLAT_client_and_embeds_the_rest()
    {
        var clat =
            RelayWith(new() { Prefix = EmbeddingPrefix.Parse("2001:db8:1234::/96") }, ("192.0.0.1/32", "2001:db8:aaaa::464"));

        AssertPair(clat, "192.0.0.1", "2001:db8:aaaa::464");
        AssertPair(clat, "198.51.100.1", "2001:db8:1234::c633:6401");
    }

    [Theory]
    [InlineData("192.0.2.1", "2001:db8:ffc0:2:100::")]
    [InlineData("198.51.100.64", "2001:db8:ffc6:3364:4000::")]
    [InlineData("203.0.113.255", "2001:db8:ffcb:71:ff00::")]
    public void Figure_5_is_IVI_which_does_not_step_over_the_reserved_octet(string ipv4, string ipv6) =>
        AssertPair(RelayWith(new(), ("0.0.0.0/0", "2001:db8:ff00::/40")), ipv4, ipv6);

    [Theory]
    [InlineData("203.0.113.1", "2001:db8:aaaa::1")]
    [InlineData("203.0.113.2", "2001:db8:bbbb::1")]
    public void Figure_6_is_SIIT_DC(string ipv4, string ipv6)
    {
        var relay = RelayWith(
            new() { Prefix = Defaults.Prefix }, ("203.0.113.1/32", "2001:db8:aaaa::1/128"),
            ("203.0.113.2/32", "2001:db8:bbbb::1/128"));

        Assert.Equal(Packet.Tcp(Router4As6, ipv6), relay.Translate(Packet.Tcp(Router4, ipv4)).Only);
        Assert.Equal(Packet.Tcp(ipv4, Router4), relay.Translate(Packet.Tcp(ipv6, Router4As6)).Only.Unnumbered());
    }

    private static void AssertPair(AddressRules relay, string ipv4, string ipv6) =>
        Assert.Equal((ipv6, ipv4), (Through(relay, ipv4), Through(relay, ipv6)));

    private static string Through(AddressRules relay, string address) => address.Contains(':')
        ? relay.Table.Translate(IPv6Address.Parse(address)).Address.ToString()
        : relay.Table.Translate(IPv4Address.Parse(address)).Address.ToString();
}
