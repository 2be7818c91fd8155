using Siit.Cluster.Tests.Balancing;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Networks;

/// <summary>A cluster whose only relay and pods are on a node with one IPv4 address.</summary>
public sealed class OneAddressTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Default = "translationprefix/default", Own = "198.51.100.10";

    [Fact]
    public void The_node_keeps_its_port_two_Services_get_theirs_and_their_pods_call_out()
    {
        ResetAfterwards();
        Lab.Own(new EchoPods(Kubectl));
        var node = Lab.Nodes["node1"];
        Lab.Router.AddAddress("eth0", "198.51.100.1/24");
        node.AddAddress("eth0", $"{Own}/24");
        Lab.Own(new Undo(() => Lab.Router.Sh("ip address del 198.51.100.1/24 dev eth0")));
        Lab.Own(new Undo(() => node.Sh($"ip address del {Own}/24 dev eth0; ip -4 route replace default via inet6 {TestCluster.RouterAddress}")));
        var ssh = new EchoServer(node, "0.0.0.0", 22);
        var outside = new EchoServer(Lab.Client, ClientIPv4);

        Kubectl.Patch(Default, $$"""
            {"spec": {
              "ipv4Pools": ["{{Own}}"],
              "borderRelay": {"nodeSelector": {"kubernetes.io/hostname": "node1"}, "rollout": {"minReadySeconds": 0} },
              "egress": {"sources": ["2001:db8:100::/48"], "ipv4": ["{{Own}}"]} } }
            """);
        Kubectl.Apply(
            EchoPods.Deployment("web", replicas: 1, "node1") + EchoPods.Service("web", ipv4: Own, port: 80) +
            EchoPods.Deployment("tls", replicas: 1, "node1") + EchoPods.Service("tls", ipv4: Own, port: 443));
        Release.WaitForRelays(count: 1);
        Assert.Equal([Own, Own], ((string[])["web", "tls"]).Select(name => Kubectl.WaitForBackends(name, ready: 1)));
        Kubectl.WaitForReason(Default, "EgressReady", "AddressesOwned");

        foreach (var port in (int[])[22, 80, 443])
            Lab.Client.ConnectTcp(Own, port).Echo(100_000);
        foreach (var pod in Kubectl.Pods("echo").Select(Lab.HostOf))
        {
            Assert.Contains($"[{ClientIPv6}]:", pod.Sh("ss --tcp --numeric state established"));
            pod.ConnectTcp(ClientIPv6).Echo(100_000);
        }

        Assert.Equal([ClientIPv4], ssh.Peers);
        Assert.Equal([Own, Own], outside.Peers);
        Assert.Equal("relays are forwarding", Kubectl.Get(Default).Condition("Ready").Text("message"));
    }
}
