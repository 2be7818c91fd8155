using static Siit.Api.Tests.Loading;
using static Siit.TestKit.Relays.Manifest;

namespace Siit.Api.Tests.Rules;

public class DomainRulesTests
{
    private const string Network = "prefix: 2001:db8::/32", Relay = "borderRelayAddress: 10.0.0.1";

    [Fact]
    public void A_domain_needs_only_its_prefix_and_its_relay()
    {
        var set = Load(Domain("a", Network, Relay));

        var domain = Assert.Single(set.Domains);
        Assert.Equal((64, 1280, true, null), (domain.DelegatedLength, domain.Mtu, domain.Anycast, domain.TrafficClass));
        Assert.Empty(set.Warnings);
    }

    [Theory]
    [InlineData("spec.prefix", "is required", Relay)]
    [InlineData("spec.borderRelayAddress", "is required", Network)]
    [InlineData("spec.borderRelayAddress", "one address", Network, "borderRelayAddress: 10.0.0.0/24")]
    [InlineData("spec.prefix", "do not fit", "prefix: 2001:db8::/97", Relay)]
    [InlineData("spec.prefix", "multicast", "prefix: ff0e::/32", Relay)]
    [InlineData("spec.ipv4Prefix", "10.0.0.0/8", Network, Relay, "ipv4Prefix: 10.0.0.1/8")]
    [InlineData("spec.mtu", "from 1280", Network, Relay, "mtu: 1279")]
    public void A_wrong_field_is_named(string field, string cause, params string[] spec)
    {
        var error = ErrorOf(Domain("a", spec));

        Assert.Equal(field, error.Field);
        Assert.Contains(cause, error.Cause);
    }

    [Fact]
    public void Sites_smaller_than_a_64_get_a_warning() =>
        Assert.Contains("/80", Assert.Single(Load(Domain("a", "prefix: 2001:db8::/48", Relay)).Warnings).Cause);

    [Fact]
    public void A_traffic_class_that_marks_congestion_gets_a_warning()
    {
        Assert.Contains("congestion", Assert.Single(Load(Domain("a", Network, Relay, "trafficClass: 187")).Warnings).Cause);
        Assert.Empty(Load(Domain("a", Network, Relay, "trafficClass: 186")).Warnings);
    }

    [Fact]
    public void Relays_on_one_host_may_share_no_route()
    {
        var first = Domain("a", Network, Relay);

        Assert.Contains("SixRdDomain a", ErrorOf(first + Domain("b", "prefix: 3fff::/32", Relay)).Cause);
        Assert.Contains("TranslationPrefix default", ErrorOf(Default + first).Cause);
        Assert.Equal(2, Load(first + Domain("b", "prefix: 3fff::/32", "borderRelayAddress: 10.0.0.2")).Domains.Count);
    }
}
