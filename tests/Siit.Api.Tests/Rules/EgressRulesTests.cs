namespace Siit.Api.Tests.Rules;

/// <summary>spec.egress, and the two fields for a flat network.</summary>
public sealed class EgressRulesTests
{
    private const string Usual = "prefix: 2001:db8:46::/96", Sources = "sources: ['2001:db8:12::/48']";
    private const string Egress = $"egress: {{{Sources}, ipv4: [192.0.2.254]}}";

    [Theory]
    [InlineData($"egress: {{{Sources}}}", "spec.egress.ipv4", "no spec.ipv4Pools")]
    [InlineData($"egress: {{{Sources}, ipv4: [192.0.2.0/24]}}", "spec.egress.ipv4[0]", "must be one address")]
    [InlineData($"egress: {{{Sources}, ipv4: [127.0.0.1]}}", "spec.egress.ipv4[0]", "loopback")]
    [InlineData("egress: {sources: [10.0.0.0/8], ipv4: [192.0.2.254]}", "spec.egress.sources[0]", "takes IPv6")]
    [InlineData("egress: {nodes: true, ipv4: [192.0.2.254], portRange: 5000-5001}", "spec.egress.portRange", "at least 16 ports")]
    [InlineData("egress: {nodes: true, ipv4: [192.0.2.254], portRange: 0-70000}", "spec.egress.portRange", "such as 1024-65535")]
    [InlineData("egress: {nodes: true, ipv4: [192.0.2.254], maxConnectionsPerSource: 0}", "spec.egress.maxConnectionsPerSource", "from 1")]
    [InlineData("announce: {layer2: {interfaces: ['eth 0']}}", "spec.announce.layer2.interfaces[0]", "at most 15")]
    [InlineData("borderRelay: {ipv4Gateway: 192.0.2.0/24}", "spec.borderRelay.ipv4Gateway", "must be one address")]
    [InlineData("borderRelay: {ipv4Gateway: 'ff02::2'}", "spec.borderRelay.ipv4Gateway", "multicast")]
    public void A_bad_field_is_named(string line, string field, string cause) =>
        ErrorOf(Prefix("default", Usual, line)).Says(8, field, cause);

    [Fact]
    public void Egress_needs_a_prefix() => ErrorOf(Prefix("default", Egress)).Says(7, "spec.egress", "needs spec.prefix");

    [Theory]
    [InlineData("egress: {ipv4: [192.0.2.254]}", "admits nobody")]
    [InlineData("egress: {sources: ['::/0'], ipv4: [192.0.2.254]}", "admits every host")]
    [InlineData("egress: {namespaceSelector: {}, ipv4: [192.0.2.254]}", "only a cluster can apply this")]
    public void A_doubtful_field_is_warned_of(string line, string cause) =>
        Assert.Contains(cause, Assert.Single(Load(Prefix("default", Usual, line)).Warnings).Cause);

    [Theory]
    [InlineData("192.0.2.254", "2001:db8:12::1", "spec.ipv4", "is an egress address")]
    [InlineData("192.0.2.248/29", "2001:db8:12::/125", "spec.ipv4", "is an egress address")]
    [InlineData("192.0.2.1", "2001:db8:12::1", "spec.ipv4", "is the ipv4Gateway")]
    [InlineData("192.0.2.2", "fdde:8121:c550:7755::c000:2fe", "spec.ipv6", "which egress uses")]
    public void No_mapping_takes_the_addresses_of_egress_or_the_gateway(string ipv4, string ipv6, string field, string cause)
    {
        var error = ErrorOf(Prefix("default", Usual, Egress, "borderRelay: {ipv4Gateway: 192.0.2.1}") + Mapping("web", ipv4, ipv6));

        Assert.Equal(field, error.Field);
        Assert.Contains(cause, error.Cause);
    }

    [Fact]
    public void A_link_local_gateway_is_taken() =>
        Assert.Equal("fe80::1", $"{TableOf(Prefix("default", Usual, "borderRelay: {ipv4Gateway: 'fe80::1'}")).Settings.IPv4Gateway}");

    [Fact]
    public void A_domain_has_no_layer2() => Assert.Equal("spec.announce.layer2",
        ErrorOf(Domain("isp", "prefix: 2001:db8::/32", "borderRelayAddress: 192.0.2.1", "announce: {layer2: {}}")).Field);
}
