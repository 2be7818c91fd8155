using Siit.Operator.Agents.Announcing.Bgp;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Bgp;

public sealed class SpeakerNodeTests
{
    [Fact]
    public void Nodes_without_IPv4_get_distinct_router_IDs_that_look_like_unicast_addresses()
    {
        var ids = Enumerable.Range(1, 1000).Select(number => new SpeakerNode($"node{number}", [], []).RouterId.Bits).ToList();

        Assert.Distinct(ids);
        Assert.All(ids, id => Assert.InRange(id >> 24, 1u, 126u));
    }

    [Fact]
    public void Annotations_give_the_router_ID_and_the_next_hop()
    {
        var node = Node("siit.dev/router-id: 198.51.100.1, siit.dev/ipv4-next-hop: 198.51.100.2");

        Assert.Equal(("198.51.100.1", "198.51.100.2", null), ($"{node.RouterId}", $"{node.NextHop}", node.Fault));
    }

    [Theory]
    [InlineData("siit.dev/router-id", "0.0.0.0")]
    [InlineData("siit.dev/router-id", "198.51.100.1; protocol static {}")]
    [InlineData("siit.dev/ipv4-next-hop", "2001:db8::1")]
    public void An_annotation_that_is_no_address_is_ignored_and_named(string annotation, string value)
    {
        var node = Node($"{annotation}: '{value}'");

        Assert.Equal((Node("").RouterId, null), (node.RouterId, node.NextHop));
        Assert.Contains(annotation, node.Fault);
    }

    [Theory]
    [InlineData(false, false, "set spec.announce.fromExcludedNodes to true")]
    [InlineData(true, false, null)]
    [InlineData(true, true, "cordoned")]
    public void The_field_overrides_the_exclusion_label_and_not_a_cordon(bool fromExcludedNodes, bool isCordoned, string? cause)
    {
        var node = new SpeakerNode("node1", new() { ["node.kubernetes.io/exclude-from-external-load-balancers"] = "" }, [])
        {
            IsCordoned = isCordoned,
        };

        Assert.Matches(cause ?? "^$", node.WhyWithdrawn(fromExcludedNodes) ?? "");
    }

    private static SpeakerNode Node(string annotations) =>
        SpeakerNode.From(Yaml.Parse($"metadata: {{name: node1, annotations: {{{annotations}}}}}").ToElement());
}
