namespace Siit.Api.Tests.Rules;

public sealed class XdpRulesTests
{
    private const string Usual = "prefix: 2001:db8:46::/96";

    [Fact]
    public void Each_link_counts_once() => Assert.Equal(
        ["eth0", "eth1.7"], TableOf(Prefix("default", Usual, "borderRelay: {xdp: {interfaces: [eth0, eth1.7, eth0]}}")).Settings.XdpLinks);

    [Fact]
    public void A_bad_name_is_refused() => ErrorOf(Prefix("default", Usual, "borderRelay: {xdp: {interfaces: ['eth 0']}}"))
        .Says(8, "spec.borderRelay.xdp.interfaces[0]", "at most 15");

    [Fact]
    public void So_are_too_many() => Assert.Equal("spec.borderRelay.xdp.interfaces", ErrorOf(Prefix(
        "default", Usual, $"borderRelay: {{xdp: {{interfaces: [{string.Join(", ", Enumerable.Range(0, 17).Select(n => $"eth{n}"))}]}}}}"))
            .Field);

    [Fact]
    public void No_link_is_warned_of() =>
        Assert.Contains("no effect", Assert.Single(Load(Prefix("default", Usual, "borderRelay: {xdp: {}}")).Warnings).Cause);

    [Fact]
    public void A_domain_has_no_XDP() => Assert.Equal("spec.borderRelay.xdp", ErrorOf(
        Domain("isp", "prefix: 2001:db8::/32", "borderRelayAddress: 192.0.2.1", "borderRelay: {xdp: {interfaces: [eth0]}}")).Field);
}
