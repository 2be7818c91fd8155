using Siit.Api.Rules;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Tests.Rules;

public class PrefixRulesTests
{
    [Fact]
    public void An_empty_spec_has_the_defaults() =>
        Assert.Equal(new ValidPrefix(new(), AllowOverlap: false), WithoutRoutes(PrefixRules.Judge(new()).Value));

    [Fact]
    public void Every_field_reaches_the_settings()
    {
        var settings = TableOf(Prefix("default",
            "prefix: 2001:db8:100::/40", "ipv4Pools: [192.0.2.128/25, 192.0.2.0/26]", "translatableIPv4: [198.51.100.0/24]",
            "denyIPv4: [10.0.0.0/8]", "ipv6Routes: [2001:db8:4::/64]", "icmpErrorSources: [203.0.113.8/30]",
            "icmpv6ErrorSource: 2001:db8::8", "icmpErrorsPerSecond: 0", "lowestIPv6Mtu: 9000", "hairpinning: Simple",
            "udpZeroChecksum: Forward", "trafficClass: 0xb8", "allowNonGlobalIPv4: yes")).Settings;

        Assert.Equal(
            "2001:db8:100::/40|192.0.2.0/26, 192.0.2.128/25|198.51.100.0/24|10.0.0.0/8|203.0.113.8/30|2001:db8::8",
            string.Join<object>('|', [settings.Prefix, settings.IPv4Pools, settings.TranslatableIPv4, settings.DenyIPv4,
                settings.IcmpErrorSources, settings.Icmpv6ErrorSource]));
        Assert.Equal([IPv6Prefix.Parse("2001:db8:4::/64")], settings.IPv6Routes);
        Assert.Equal(
            (0, 9000, Hairpinning.Simple, UdpZeroChecksum.Forward, (byte?)184, true),
            (settings.IcmpErrorsPerSecond, settings.LowestIPv6Mtu, settings.Hairpinning, settings.UdpZeroChecksum,
                settings.TrafficClass, settings.AllowNonGlobalIPv4));
    }

    [Theory]
    [InlineData("prefix: 2001:db8:46::/80", "prefix", "not a /80")]
    [InlineData("prefix: '2001:db8:46::'", "prefix", "needs a length")]
    [InlineData("prefix: 2001:db8:46::1/96", "prefix", "host bits")]
    [InlineData("prefix: ::ffff:0:0/96", "prefix", "::/64")]
    [InlineData("prefix: fe80::/64", "prefix", "link-local")]
    [InlineData("prefix: 2001:db8:0:0:ff00::/96", "prefix", "bits 64 to 71")]
    [InlineData("prefix: 192.0.2.0/24", "prefix", "is IPv4")]
    [InlineData("ipv4Pools: [192.0.2.0/24, 0.0.0.0/0]", "ipv4Pools[1]", "all of IPv4")]
    [InlineData("ipv4Pools: [224.0.0.0/24]", "ipv4Pools[0]", "multicast")]
    [InlineData("ipv4Pools: [192.0.2.1/24]", "ipv4Pools[0]", "write 192.0.2.0/24")]
    [InlineData("ipv4Pools: [2001:db8::/64]", "ipv4Pools[0]", "is IPv6")]
    [InlineData("ipv4Pools: [null]", "ipv4Pools[0]", "not an IPv4 address")]
    [InlineData("translatableIPv4: [127.0.0.0/24]", "translatableIPv4[0]", "loopback")]
    [InlineData("denyIPv4: [10.0.0.0/33]", "denyIPv4[0]", "0 to 32")]
    [InlineData("ipv6Routes: ['::/0']", "ipv6Routes[0]", "never translated")]
    [InlineData("icmpErrorSources: [169.254.0.1]", "icmpErrorSources[0]", "link-local")]
    [InlineData("icmpv6ErrorSource: 2001:db8::/64", "icmpv6ErrorSource", "one address")]
    [InlineData("addressRestSeconds: -1", "addressRestSeconds", "from 0")]
    [InlineData("addressRestSeconds: 31536001", "addressRestSeconds", "to 31536000")]
    [InlineData("icmpErrorsPerSecond: -1", "icmpErrorsPerSecond", "from 0")]
    [InlineData("lowestIPv6Mtu: 1279", "lowestIPv6Mtu", "from 1280 to 65535")]
    [InlineData("trafficClass: 256", "trafficClass", "from 0 to 255")]
    [InlineData("hairpinning: simple", "hairpinning", "Intrinsic, Simple or Disabled")]
    [InlineData("udpZeroChecksum: '1'", "udpZeroChecksum", "Compute, Drop or Forward")]
    [InlineData("namespaceSelector: {matchLabels: {a.b/c: -x}}", "namespaceSelector.matchLabels.a.b/c", "label value")]
    [InlineData("namespaceSelector: {matchExpressions: [{key: a, operator: in}]}",
        "namespaceSelector.matchExpressions[0].operator", "In, NotIn")]
    [InlineData("namespaceSelector: {matchExpressions: [{key: a, operator: In}]}",
        "namespaceSelector.matchExpressions[0].values", "at least one")]
    [InlineData("edgeRelay: {nodeSelector: {'a b': c}}", "edgeRelay.nodeSelector.a b", "label key")]
    [InlineData("borderRelay: {tolerations: {key: a}}", "borderRelay.tolerations", "a list")]
    [InlineData("borderRelay: {rollout: {maxUnavailable: 0%}}", "borderRelay.rollout.maxUnavailable", "1% to 100%")]
    public void A_bad_field_is_refused(string line, string field, string cause) =>
        ErrorOf(Prefix("default", line)).Says(7, $"spec.{field}", cause);

    [Fact]
    public void All_faults_come_at_once_with_their_reasons()
    {
        var verdict = PrefixRules.Judge(new() { Prefix = "ff00::/96", IPv4Pools = ["x"], LowestIPv6Mtu = 1 });

        Assert.Null(verdict.Value);
        Assert.Equal(["ReservedAddress", "InvalidAddress", "InvalidSpec"], verdict.Faults.Select(fault => fault.Reason));
    }

    [Theory]
    [InlineData("64:ff9b::/96", false, "NonGlobal")]
    [InlineData("64:ff9b::/96", true, "64:ff9b::a00:1")]
    [InlineData("64:ff9b:1::/96", false, "64:ff9b:1::a00:1")]
    public void Only_the_well_known_prefix_refuses_private_addresses(string prefix, bool allow, string expected)
    {
        Assert.Equal(expected, TableOf(Prefix("default", $"prefix: {prefix}", $"allowNonGlobalIPv4: {allow}")).Map("10.0.0.1"));

        var verdict = PrefixRules.Judge(new() { Prefix = prefix, AllowNonGlobalIPv4 = allow, TranslatableIPv4 = ["10.0.0.0/24"] });
        Assert.Equal(expected == "NonGlobal" ? ["NonGlobalAddress"] : [], verdict.Faults.Select(fault => fault.Reason));
    }

    [Fact]
    public void Kubernetes_own_types_pass_through() => Assert.Empty(Load(Prefix("default",
        "borderRelay: {enabled: true, rollout: {maxUnavailable: 25%}, resources: {limits: {cpu: 0.5, memory: 64Mi}},",
        "  tolerations: [{operator: Exists, tolerationSeconds: 5}], affinity: {nodeAffinity: {any: [thing, true, null]}}}")).Errors);

    // A record compares lists by reference.
    private static ValidPrefix WithoutRoutes(ValidPrefix prefix)
    {
        Assert.Empty(prefix.Settings.IPv6Routes);
        return prefix with { Settings = prefix.Settings with { IPv6Routes = new TranslationSettings().IPv6Routes } };
    }
}
