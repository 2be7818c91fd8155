using System.Text.Json.Nodes;
using Siit.Operator.Resources;
using Siit.Operator.Tests.Planning;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Events;

/// <summary>There are relays on node1 and node2.</summary>
public sealed class LocalRouteTests : ServiceWorldTest
{
    private const string Local = "externalTrafficPolicy: Local";

    [Fact]
    public void Without_BGP_a_Local_Service_is_told_of_its_route_and_the_other_cures()
    {
        Start(Proxy, Local, Endpoint(1, node: "node2"), Endpoint(2, node: "node9"));

        AssertCondition(MappingOf(Web), "Ready", "Programmed", "must send 192.0.2.1/32 only to node2:");
        var warning = Assert.Single(WarningsAbout(Web));
        Assert.StartsWith("HostRouteNeeded: ", warning);
        Assert.All(["192.0.2.1/32", "spec.announce.bgp", Relay, "Cluster", "table 7755"], cure => Assert.Contains(cure, warning));

        Slice(Web, Endpoint(1, node: "node1"));
        Assert.Equal([warning], WarningsAbout(Web));
    }

    [Theory]
    [InlineData(Proxy, "", "node1")]
    [InlineData(Relay, Local, "node1")]
    [InlineData(Proxy, Local, "node2")]
    public void A_Service_that_every_relay_can_serve_is_not(string balancing, string policy, string secondNode)
    {
        Start(balancing, policy, Endpoint(1), Endpoint(2, node: secondNode));

        AssertNothingIsSaid();
    }

    [Fact]
    public void Nor_is_one_whose_relays_speak_BGP()
    {
        Start(Proxy, Local, Endpoint(1));

        foreach (var relay in (string[])[RelayKey(1), RelayKey(2)])
        {
            var report = World.Find(Kinds.Report, relay)!.DeepClone();
            report["report"]!["sessions"] = new JsonArray();
            World.Put(Kinds.Report, relay, report);
        }

        AssertNothingIsSaid();
    }

    private void Start(string balancing, string policy, params string[] endpoints)
    {
        StartRelays(2);
        Slice(Web, endpoints);
        Service(Web, balancing, spec: policy);
        World.Settle();
        Report(1, 2);
    }

    private void AssertNothingIsSaid()
    {
        Assert.Equal("relays are translating", Settled(MappingOf(Web)).Condition("Ready").Text("message"));
        Assert.Empty(WarningsAbout(Web));
    }
}
