using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Edge;

public sealed class ClatEgressTests(SharedCluster cluster, ITestOutputHelper output) : EdgeClusterTest(cluster, output)
{
    // The router sends the whole pool to node1, and the pod is on node2.
    [Fact]
    public void A_pod_with_a_CLAT_reaches_an_IPv4_literal_from_the_address_that_its_relay_got_from_the_pools() => WithEdgeRelays(() =>
    {
        ResetAfterwards();
        var outside = new EchoServer(Lab.Client, ClientIPv4);
        Kubectl.Patch(Default, """{"spec": {"egress": {"sources": ["2001:db8:100::/48"]}}}""");
        Kubectl.Apply(EdgeWorkloads.Idle("app", $"siit.dev/clat: '{Prefix}'"));
        var addresses = Kubectl.WaitForReason(Default, "EgressReady", "AddressesOwned").Items("status.egress.addresses").ToList();

        Lab.HostOf(Running("app")).ConnectTcp(ClientIPv4).Echo(100_000);

        Assert.Equal(TestCluster.Nodes, addresses.Select(address => address.Text("node")).Order());
        Assert.Equal([addresses.Single(address => address.Text("node") == EdgeWorkloads.Node).Text("ipv4")], outside.Peers);
    });
}
