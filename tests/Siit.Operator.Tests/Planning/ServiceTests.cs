using Siit.Operator.Agents.Border;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class ServiceTests : WorldTest
{
    private const string Web = "shop/web", Made = "shop/service-web", ClusterIP = "2001:db8:200::1";
    private const string OurClass = "type: LoadBalancer, loadBalancerClass: siit.dev/ipv4";
    private const string Local = "type: NodePort, externalTrafficPolicy: Local";

    [Theory]
    [InlineData("", "192.0.2.1")]
    [InlineData(", loadBalancerIP: 192.0.2.9", "192.0.2.9")]
    public void Our_class_gets_a_mapping_and_its_address_in_the_status(string more, string ipv4)
    {
        Service(OurClass + more);

        AssertHolds(Made, ipv4, ClusterIP);
        Assert.Equal(ipv4, Ingress());
        Assert.Empty(World.Settle());
    }

    [Fact]
    public void An_address_that_is_refused_leaves_the_status()
    {
        Mapping("other/first", "ipv4: 192.0.2.9, ipv6: '2001:db8:9::1'");
        Service(OurClass);
        Assert.NotNull(Ingress());

        Service(OurClass, "siit.dev/ipv4: 192.0.2.9");

        Assert.Null(Ingress());
    }

    [Theory]
    [InlineData("type: LoadBalancer")]
    [InlineData("type: LoadBalancer, loadBalancerClass: example.com/other")]
    [InlineData("type: ClusterIP")]
    public void Any_other_Service_is_mapped_by_annotation_and_never_written(string spec)
    {
        Service(spec);
        Assert.Null(Settled(Made));

        Service(spec, "siit.dev/ipv4: auto");
        AssertHolds(Made, "192.0.2.1", ClusterIP);

        Service(spec);
        Assert.Null(Settled(Made));
        Assert.Equal(0, CountOf(Kinds.Service, World.Written));
    }

    [Fact]
    public void A_slip_in_the_annotation_keeps_the_address()
    {
        Service(OurClass, "siit.dev/ipv4: 192.0.2.9");
        World.Settle();

        Service(OurClass, "siit.dev/ipv4: 192.0.2");

        AssertHolds(Made, "192.0.2.9", ClusterIP);
        Assert.Contains(
            "takes \"auto\" or an address", Assert.Single(Controller.Plan.For(World.Snapshot()).Services).Problem!.Message);
    }

    [Fact]
    public void A_users_own_mapping_of_that_name_is_left_alone()
    {
        Mapping(Made, "ipv4: 192.0.2.7, ipv6: '2001:db8:9::1'");

        Service(OurClass);

        AssertHolds(Made, "192.0.2.7", "2001:db8:9::1");
        Assert.Null(Ingress());
    }

    [Fact]
    public void Under_Local_each_agent_gets_its_own_nodes_ready_endpoints()
    {
        Service(Local);
        Mapping(Web, "serviceRef: {name: web}");
        Slice(Endpoint(1, "node1"), Endpoint(2, "node1", ready: false), Endpoint(3, "node9"));
        StartRelays(2);

        Assert.Equal("Programmed", Reason(Settled(Web), "Ready"));
        var endpoint = Assert.Single(ServiceSupport.ServiceOn("node1", AgentsTable().Entries.Single())!.Endpoints);
        Assert.Equal(
            "6 80 2001:db8:100::1 8080", $"{endpoint.Protocol} {endpoint.Port} {endpoint.Address} {endpoint.TargetPort}");
        Assert.False(ServiceSupport.ServiceOn("node2", AgentsTable().Entries.Single())!.IsServedHere);

        Slice(Endpoint(3, "node9"));
        Assert.Equal("TargetNotReady", Reason(Settled(Web), "Ready"));
    }

    [Fact]
    public void Under_Cluster_endpoints_move_without_a_write()
    {
        Service("type: ClusterIP");
        Mapping(Web, "serviceRef: {name: web}");
        Slice(Endpoint(1, "node1"));
        World.Settle();

        Slice(Endpoint(2, "node2"));

        Assert.Empty(World.Settle());
    }

    [Fact]
    public void A_huge_Service_is_cut_short_and_every_node_keeps_an_endpoint()
    {
        Service(Local);
        Mapping(Web, "serviceRef: {name: web}");
        Slice([.. Enumerable.Range(1, 2100).Select(number => Endpoint(number, number < 2100 ? "node1" : "node2"))]);

        var nodes = Settled(Web).Items("status.service.endpoints").Select(endpoint => endpoint.Text("node")).ToList();

        Assert.Equal(2048, nodes.Count);
        Assert.Contains("node2", nodes);
    }

    private static string Endpoint(int number, string node, bool ready = true) =>
        $"{{addresses: ['2001:db8:100::{number}'], nodeName: {node}, conditions: {{ready: {(ready ? "true" : "false")}}}}}";

    private void Service(string spec, string annotations = "") => World.Put(Kinds.Service, Web, $$"""
        metadata: {annotations: { {{annotations}} } }
        spec: { {{spec}}, clusterIP: "{{ClusterIP}}", ports: [{name: http, port: 80}] }
        """);

    private void Slice(params string[] endpoints) => World.Put(Kinds.EndpointSlice, "shop/web-1", $$"""
        metadata: {labels: {kubernetes.io/service-name: web} }
        addressType: IPv6
        ports: [{name: http, port: 8080}]
        endpoints: [{{string.Join(", ", endpoints)}}]
        """);

    private string? Ingress()
    {
        World.Settle();
        return World.Find(Kinds.Service, Web).Text("status.loadBalancer.ingress.0.ip");
    }
}
