using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Translation.Tests.SixRd;

public class DelegationTests
{
    private const string ExampleOption = "08:20:20:01:0d:b8:00:00:00:00:00:00:00:00:00:00:00:00:0a:00:00:01";

    [Fact]
    public void The_example_of_section_7_1_1()
    {
        var edge = TunnelEnd.CustomerEdge(Example.Domain, IPv4Address.Parse("10.100.100.1"));

        Assert.Equal("2001:db8:6464:100::/56", $"{edge.DelegatedPrefix}");
        Assert.Equal("2001:db8:0:100::", $"{TunnelEnd.BorderRelay(Example.Domain).SubnetRouterAnycast}");
    }

    [Theory]
    [InlineData("2001:db8::/32", "0.0.0.0/0", "192.0.2.33", "2001:db8:c000:221::/64")]
    [InlineData("3fff::/28", "0.0.0.0/0", "192.0.2.33", "3fff:c:0:2210::/60")]
    [InlineData("2001:db8:8000::/33", "192.0.2.0/25", "192.0.2.33", "2001:db8:a100::/40")]
    [InlineData("2001:db8::/96", "0.0.0.0/0", "192.0.2.33", "2001:db8::c000:221/128")]
    [InlineData("2001:db8::/48", "192.0.2.33/32", "192.0.2.33", "2001:db8::/48")]
    public void Prefixes_are_delegated_at_any_bit_length(string prefix, string ipv4Prefix, string address, string delegated)
    {
        var domain = Example.Domain with { Prefix = IPv6Prefix.Parse(prefix), IPv4Prefix = IPv4Prefix.Parse(ipv4Prefix) };

        Assert.Equal(IPv6Prefix.Parse(delegated), domain.DelegatedPrefixOf(IPv4Address.Parse(address)));
        Assert.Equal(address, $"{domain.SiteOf(IPv6Prefix.Parse(delegated).Address)}");
    }

    [Fact]
    public void Every_address_of_a_site_leads_back_to_it_for_all_lengths()
    {
        Random random = new(5969);
        for (var mask = 0; mask <= 32; mask++)
        {
            for (var length = 3; length + 32 - mask <= 128; length++)
            {
                IPv4Address site = new((uint)random.NextInt64());
                var domain = Example.Domain with { Prefix = new(IPv6Address.Parse("2001:db8::"), length), IPv4Prefix = new(site, mask) };
                var delegated = domain.DelegatedPrefixOf(site);
                var last = delegated.Address.Bits | (delegated.Length == 128 ? 0 : UInt128.MaxValue >> delegated.Length);

                Assert.Equal((site, site), (domain.SiteOf(delegated.Address), domain.SiteOf(new(last))));
                Assert.True(domain.Prefix.Contains(delegated.Address));
            }
        }
    }

    [Theory]
    [InlineData("11.0.0.1", "outside")]
    [InlineData("10.0.0.1", "Border Relay's own")]
    public void Some_addresses_cannot_be_a_Customer_Edge(string address, string cause) =>
        Assert.Contains(cause, TunnelEnd.FaultOfCustomerEdge(Example.Domain, IPv4Address.Parse(address)));

    [Fact]
    public void Option_212_is_laid_out_as_in_figure_2() =>
        Assert.Equal(Convert.FromHexString(ExampleOption.Replace(":", "")), DhcpOption.Of(Example.Domain).ToBytes());

    [Theory]
    [InlineData(ExampleOption)]
    [InlineData(ExampleOption + ":0a:00:00:02")]
    [InlineData("8:20:20:1:d:b8:0:0:0:0:0:0:0:0:0:0:0:ff:a:0:0:1")]
    [InlineData("082020010DB80000000000000000000000000A000001")]
    [InlineData("8 32 2001:0db8:0000:0000:0000:0000:0000:0000 10.0.0.1 10.0.0.2")]
    [InlineData("0x082020010DB80000000000000000000000000A000001")]
    [InlineData("8 32 8193 3512 0 0 0 0 0 0 10.0.0.1,10.0.0.2\n")]
    [InlineData("8 32 32 1 13 -72 0 0 0 0 0 0 0 0 0 0 0 0 10.0.0.1")]
    public void Option_212_is_read_as_clients_pass_it_on(string text)
    {
        Assert.True(DhcpOption.TryParse(text, out var option, out var error), error);
        Assert.Equal(Example.Domain, option.ToDomain("example", IPv4Address.Parse(Example.Edge)));
    }

    [Theory]
    [InlineData("24 40 8193 3512 43776 0 0 0 0 0 192.0.2.1")]
    [InlineData("24 40 8193 3512 -21760 0 0 0 0 0 192.0.2.1")]
    public void Dhclient_s_integers_may_be_signed_or_not(string text)
    {
        Assert.True(DhcpOption.TryParse(text, out var option, out var error), error);
        Assert.Equal(new(24, IPv6Prefix.Parse("2001:db8:ab00::/40"), IPv4Address.Parse("192.0.2.1")), option);
    }

    [Theory]
    [InlineData("8 32 8193 3512 0 0 0 0 0 10.0.0.1", "7 numbers")]
    [InlineData("8 32 8193 65536 0 0 0 0 0 0 10.0.0.1", "not a number of 16 bits")]
    [InlineData("8 32 8193 -32769 0 0 0 0 0 0 10.0.0.1", "not a number of 16 bits")]
    [InlineData("33 32 2001:db8:: 10.0.0.1", "more than 32")]
    [InlineData("0 97 2001:db8:: 10.0.0.1", "more than 128")]
    [InlineData("8 32 ff02:: 10.0.0.1", "multicast")]
    [InlineData("8 32 2001:db8:: 127.0.0.1", "loopback")]
    [InlineData("x 32 2001:db8:: 10.0.0.1", "must be numbers")]
    [InlineData(ExampleOption + ":0a", "23 bytes long")]
    [InlineData("", "0 bytes long")]
    [InlineData("zz", "expected hexadecimal")]
    public void A_wrong_option_is_refused_with_its_cause(string text, string cause)
    {
        Assert.False(DhcpOption.TryParse(text, out _, out var error));
        Assert.Contains(cause, error);
    }
}
