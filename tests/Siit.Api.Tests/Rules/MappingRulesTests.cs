using Siit.Api.Rules;
using Siit.Translation.Addresses;

namespace Siit.Api.Tests.Rules;

public class MappingRulesTests
{
    [Theory]
    [InlineData("ipv4: 192.0.2.1", "spec", "needs one of ipv6, serviceRef and podSelector")]
    [InlineData("ipv6: 2001:db8::1|serviceRef: {name: web}", "spec", "has ipv6 and serviceRef")]
    [InlineData("serviceRef: {}", "spec.serviceRef.name", "is required")]
    [InlineData("serviceRef: {name: a.b}", "spec.serviceRef.name", "not a valid name")]
    [InlineData("ipv4: 192.0.2.0/31|podSelector: {}", "spec.ipv4", "takes one address")]
    [InlineData("ipv4: 192.0.2.010|ipv6: 2001:db8::1", "spec.ipv4", "ambiguous")]
    [InlineData("ipv4: 127.0.0.1|ipv6: 2001:db8::1", "spec.ipv4", "loopback")]
    [InlineData("ipv4: 192.0.2.1|ipv6: ff02::1", "spec.ipv6", "multicast")]
    [InlineData("ipv4: 192.0.2.0/24|ipv6: 2001:db8::/124", "spec.ipv6", "suffix of 8 bits, which does not fit in the suffix of 4")]
    [InlineData("translationPrefix: 2001:db8:46::/96|ipv6: 2001:db8::1", "spec.translationPrefix", "takes the name")]
    public void A_bad_spec_is_refused(string lines, string field, string cause)
    {
        var error = ErrorOf(Default + Eam("web", lines.Split('|')));

        Assert.Equal(field, error.Field);
        Assert.Contains(cause, error.Cause);
    }

    [Fact]
    public void Figure_1_of_RFC_7757_loads_under_the_well_known_prefix()
    {
        var set = Load(Prefix("default", "prefix: 64:ff9b::/96") +
            Mapping("a", "192.0.2.1", "2001:db8:aaaa::") + Mapping("b", "192.0.2.2/32", "2001:db8:bbbb::b/128") +
            Mapping("c", "192.0.2.16/28", "2001:db8:cccc::/124") + Mapping("d", "192.0.2.128/26", "2001:db8:dddd::/64") +
            Mapping("e", "192.0.2.192/29", "2001:db8:eeee:8::/62") + Mapping("f", "192.0.2.224/31", "64:ff9b::/127"));

        var table = TableOf(set);
        Assert.Equal("2001:db8:dddd:0:6000::", table.Map("192.0.2.152"));
        Assert.Equal("192.0.2.152", table.Map("2001:db8:dddd:0:6000::"));
        Assert.Equal("64:ff9b::1", table.Map("192.0.2.225"));
        Assert.Contains("more specific route", Assert.Single(set.Warnings).Cause);
    }

    [Theory]
    [InlineData("192.0.2.0/25", "2001:db8:1::/64", null)]
    [InlineData("192.0.2.0/23", "2001:db8:1::/64", "OutsidePools")]
    [InlineData("198.51.100.1", "2001:db8:1::1", "OutsidePools")]
    [InlineData("198.51.100.1", "2001:db8:4::1", null)]
    [InlineData("0.0.0.0/0", "2001:db8:1::/96", "OutsidePools")]
    [InlineData("0.0.0.0/0", "2001:db8:4::/96", null)]
    [InlineData("192.0.2.1", "2001:db8:46::203.0.113.5", "TranslationLoop")]
    [InlineData("192.0.2.1", "2001:db8:46::/96", "TranslationLoop")]
    [InlineData("192.0.2.1", "2001:db8:46::/48", "TranslationLoop")]
    [InlineData("192.0.2.1", "2001:db8:4::/48", "TranslationLoop")]
    [InlineData("192.0.2.0/28", "2001:db8:46::192.0.2.0/124", null)]
    [InlineData("192.0.2.1", "2001:db8:46::192.0.2.0/124", "TranslationLoop")]
    [InlineData("192.0.2.1", "fe80::1", "ReservedAddress")]
    [InlineData("192.0.2.0/31", "2001:db8:1::1", "SuffixTooLong")]
    [InlineData("198.51.100.1", null, "OutsidePools")]
    [InlineData(null, "2001:db8:46::203.0.113.5", "TranslationLoop")]
    public void Addresses_must_fit_their_prefix(string? ipv4, string? ipv6, string? reason)
    {
        var settings = PrefixRules.Judge(
            new() { Prefix = "2001:db8:46::/96", IPv4Pools = ["192.0.2.0/24"], IPv6Routes = ["2001:db8:4::/64"] }).Value.Settings;

        var verdict = MappingFit.Judge(
            settings, ipv4 is null ? null : IPv4Prefix.Parse(ipv4), ipv6 is null ? null : IPv6Prefix.Parse(ipv6));

        Assert.Equal(reason, verdict.Faults.SingleOrDefault()?.Reason);
    }

    [Fact]
    public void An_IVI_mapping_needs_no_pool() => Assert.Equal("2001:db8:ffc6:3364:4000::", TableOf(
        Prefix("default", "ipv4Pools: [192.0.2.0/24]") + Mapping("ivi", "0.0.0.0/0", "2001:db8:ff00::/40")).Map("198.51.100.64"));

    [Fact]
    public void Mapping_an_ICMP_error_source_earns_a_warning() =>
        Assert.Single(Load(Prefix("default", "icmpErrorSources: [192.0.2.1]") + Web).Warnings).Says(14, "spec.ipv4", "routers");

    [Theory]
    [InlineData(null, "only", "only")]
    [InlineData(null, "a default", "default")]
    [InlineData("a", "a default", "a")]
    [InlineData(null, "b a", "no TranslationPrefix is named \"default\", so name one of a, b")]
    [InlineData("c", "only", "there is no TranslationPrefix \"c\", only only")]
    [InlineData(null, "", "there is no TranslationPrefix")]
    public void A_mapping_finds_its_prefix(string? requested, string existing, string? expected)
    {
        var choice = MappingRules.ChoosePrefix(requested, existing.Split(' ', StringSplitOptions.RemoveEmptyEntries));

        Assert.Equal(expected, choice.Value ?? Assert.Single(choice.Faults, f => f.Reason == "PrefixNotFound").Cause);
    }
}
