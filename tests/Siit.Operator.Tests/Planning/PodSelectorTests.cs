using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class PodSelectorTests : WorldTest
{
    private const string Web = "podSelector: {matchLabels: {app: web}}";

    public PodSelectorTests() => Mapping("a/web", Web);

    [Fact]
    public void A_ready_pod_is_preferred_and_then_kept_even_when_it_is_not_ready()
    {
        Pod("a/older", "2001:db8:100::1", ready: false);
        Pod("a/younger", "2001:db8:100::2");
        AssertHolds("a/web", "192.0.2.1", "2001:db8:100::2");

        Pod("a/older", "2001:db8:100::1");
        Pod("a/younger", "2001:db8:100::2", ready: false);

        AssertHolds("a/web", "192.0.2.1", "2001:db8:100::2");
        Assert.Equal("TargetNotReady", Reason(Settled("a/web"), "Ready"));
    }

    [Theory]
    [InlineData("metadata: {deletionTimestamp: '2025-12-31T23:59:00Z'}")]
    [InlineData("status: {phase: Succeeded, podIPs: [{ip: '2001:db8:100::1'}]}")]
    [InlineData("status: {phase: Failed, podIPs: [{ip: '2001:db8:100::1'}]}")]
    [InlineData("metadata: {labels: {app: other}}")]
    public void A_pod_is_unmapped_as_soon_as_it_ends_and_its_replacement_gets_the_address(string change)
    {
        Pod("a/first", "2001:db8:100::1");
        World.Settle();

        World.Put(Kinds.Pod, "a/first", change);
        AssertHolds("a/web", "192.0.2.1", null);
        Assert.Empty(AgentsTable().Entries);

        Pod("a/second", "2001:db8:100::2");
        AssertHolds("a/web", "192.0.2.1", "2001:db8:100::2");
    }

    [Theory]
    [InlineData("b/web", "2001:db8:100::1", "", "no running pod matches")]
    [InlineData("a/web", "2001:db8:0:1::11", "hostNetwork: true", "hostNetwork")]
    [InlineData("a/web", null, "", "no matching pod has an IPv6 address")]
    [InlineData("a/web", "10.0.0.1", "", "no matching pod has an IPv6 address")]
    public void A_mapping_without_a_target_says_why(string pod, string? address, string spec, string cause)
    {
        Pod(pod, address, spec: spec);

        Assert.Equal("NoTarget", Reason(Settled("a/web"), "Ready"));
        Assert.Contains(cause, Settled("a/web").Condition("Ready").Text("message"));
    }

    [Fact]
    public void Mappings_with_one_selector_spread_over_its_pods()
    {
        Mapping("a/more", Web);
        Pod("a/one", "2001:db8:100::1");
        Pod("a/two", "2001:db8:100::2");

        AssertHolds("a/web", "192.0.2.1", "2001:db8:100::1");
        AssertHolds("a/more", "192.0.2.2", "2001:db8:100::2");
    }

    [Fact]
    public void Expressions_select_too()
    {
        Mapping("a/web", "podSelector: {matchExpressions: [{key: app, operator: NotIn, values: [web]}]}");
        Pod("a/one", "2001:db8:100::1");
        Pod("a/two", "2001:db8:100::2", "app: ftp");

        Assert.Equal("two", Settled("a/web").Text("status.pod"));
    }
}
