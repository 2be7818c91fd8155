using Siit.Operator.Agents.Edge.Pods;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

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

    private static EdgeMapping Mapping(string name, string ipv4, string ipv6, int revision) => EdgeMapping.From(Yaml.Element($$"""
        metadata: {namespace: a, name: {{name}}}
        status: {translationPrefix: default, ipv4: {{ipv4}}, ipv6: "{{ipv6}}", revision: {{revision}}}
        """));
}
