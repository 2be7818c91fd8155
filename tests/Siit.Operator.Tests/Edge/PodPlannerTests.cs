using Siit.Operator.Agents.Edge.Pods;
using Siit.Operator.Resources;
using Siit.Relay.Edge;
using Siit.TestKit.Clusters;
using Siit.Translation.Addresses;

namespace Siit.Operator.Tests.Edge;

public sealed class PodPlannerTests
{
    private static readonly LivePrefix Prefix = LivePrefix.From(Yaml.Element(
        "{metadata: {name: default}, status: {acceptedSpec: {prefix: '2001:db8:46::/96', edgeRelay: {enabled: true}}}}"))!;

    [Theory]
    [InlineData("old,new,rival")]
    [InlineData("rival,new,old")]
    public void Among_peers_the_higher_revision_keeps_an_address_but_never_the_pod_s_own(string peers)
    {
        EdgeMapping[] mappings =
        [
            Mapping("own", "192.0.2.1", "2001:db8::1", 1), Mapping("rival", "192.0.2.1", "2001:db8::4", 7),
            Mapping("old", "192.0.2.2", "2001:db8::2", 5), Mapping("new", "192.0.2.2", "2001:db8::3", 6),
        ];
        PodPlanner planner = new([Prefix], mappings, () => throw new InvalidOperationException("No CLAT is asked for"));
        EdgePod pod = new(new("a", "web", "uid"), [], null) { Mapping = "own", Peers = peers };

        var plan = planner.Of(pod, mappings[0].IPv6!.Value.Address).Plan;

        Assert.Equal("a/new", Assert.Single(plan.Peers).Name);
    }

    [Theory]
    [InlineData("new", null)]
    [InlineData("old", null)]
    [InlineData("spare", "pod new holds mapping own")]
    public void In_a_hand_over_both_pods_have_the_address_and_only_a_third_is_warned(string pod, string? caveat)
    {
        var own = Selecting("own", "ipv4: 192.0.2.1, ipv6: '2001:db8::2', pod: new, previous: {pod: old, ipv6: '2001:db8::1'}");

        var planned = Plan(new(new("a", pod, "uid"), [], null) { Mapping = "own" }, own);

        Assert.Equal("192.0.2.1", $"{planned.Plan.Own[0].IPv4}");
        Assert.Equal(caveat, planned.Caveat?.Split(',')[0]);
        Assert.Equal(["2001:db8::2", "2001:db8::1"], own.Sources.Select(source => $"{source}"));
    }

    [Fact]
    public void A_restricted_mapping_is_a_peer_and_a_balanced_one_is_neither_a_peer_nor_a_relay()
    {
        EdgeMapping[] mappings =
        [
            Selecting("own", "ipv4: 192.0.2.1"),
            Selecting("restricted", "ipv4: 192.0.2.2, restrictedIPv6: '2001:db8::2', sourceRanges: [203.0.113.0/24]"),
            Selecting("web", "ipv4: 192.0.2.3, ports: [{protocol: TCP, port: 80}]"),
        ];
        EdgePod pod = new(new("a", "pod", "uid"), [], null) { Mapping = "own", Peers = "restricted,web" };

        var planned = Plan(pod, mappings);

        Assert.Equal("2001:db8::2", $"{Assert.Single(planned.Plan.Peers).IPv6}");
        Assert.Equal("these peers are balanced, so their traffic goes through a Border Relay: web", planned.Caveat);
        var refusal = Assert.Throws<EdgeException>(() => Plan(pod with { Mapping = "web" }, mappings));
        Assert.Contains("mapping web is balanced", refusal.Message);
    }

    private static PodPlan Plan(EdgePod pod, params EdgeMapping[] mappings) =>
        new PodPlanner([Prefix], mappings, () => throw new InvalidOperationException("No CLAT is asked for"))
            .Of(pod, IPv6Address.Parse("2001:db8::1"));

    private static EdgeMapping Selecting(string name, string status) => EdgeMapping.From(Yaml.Element($$"""
        metadata: {namespace: a, name: {{name}}}
        spec: {podSelector: {} }
        status: {translationPrefix: default, {{status}}}
        """));

    private static EdgeMapping Mapping(string name, string ipv4, string ipv6, int revision) => EdgeMapping.From(Yaml.Element($$"""
        metadata: {namespace: a, name: {{name}}}
        status: {translationPrefix: default, ipv4: {{ipv4}}, ipv6: "{{ipv6}}", revision: {{revision}}}
        """));
}
