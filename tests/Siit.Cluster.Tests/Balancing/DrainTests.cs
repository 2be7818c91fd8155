using System.Net.Sockets;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Balancing;

/// <summary>One of three nodes loses its pod and its share of the router's traffic. docs/balancing.md quotes the figures.</summary>
public sealed class DrainTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const int Connections = 300;

    private readonly ITestOutputHelper output = output;

    [Fact]
    public void A_drain_breaks_no_connection_if_the_relay_leaves_first_and_some_if_both_go_at_once()
    {
        var pods = Lab.Own(new EchoPods(Kubectl));
        Lab.Own(new Undo(() => Lab.Route(Pool, "node1")));
        Kubectl.Apply(EchoPods.Deployment("web", replicas: 3) + EchoPods.Service("web"));
        var address = Kubectl.WaitForBackends("web", ready: 3);

        Assert.Equal(0, CountBrokenByDrain(address, relayLeavesFirst: true));
        pods.StopTerminating();
        Kubectl.WaitForBackends("web", ready: 3);
        var broken = CountBrokenByDrain(address, relayLeavesFirst: false);

        output.WriteLine($"A drain that moved a relay and a pod at once broke {broken} of {Connections} connections");

        // About half of the flows change relay, and the hash of about half of those has changed.
        Assert.InRange(broken, 1, Connections / 2);
    }

    private int CountBrokenByDrain(string address, bool relayLeavesFirst)
    {
        Lab.Route(Pool, TestCluster.Nodes);
        var sockets = Enumerable.Range(0, Connections).Select(_ => Lab.Client.ConnectTcp(address, EchoPods.Port)).ToList();
        Assert.Equal(0, CountBroken(sockets));

        var node = Kubectl.Pods("app=web").CountBy(pod => pod.Node).First(count => count.Value == 1).Key;
        Lab.Route(Pool, TestCluster.Nodes.Except([node]));
        if (relayLeavesFirst)
            Assert.Equal(0, CountBroken(sockets));

        // `kubectl drain` does the same, and would then wait for the pod to stop.
        Kubectl.Run("cordon", node);
        using var uncordon = new Undo(() => Kubectl.Run("uncordon", node));
        Kubectl.Run("delete", "pods", "--selector=app=web", $"--field-selector=spec.nodeName={node}", "--wait=false");
        Kubectl.WaitForBackends("web", ready: 3, terminating: 1);
        var broken = CountBroken(sockets);
        sockets.ForEach(socket => socket.Dispose());
        return broken;
    }

    private static int CountBroken(List<Socket> sockets) => sockets.Count(socket =>
    {
        socket.Send([0], SocketFlags.None, out _);
        return socket.Receive(new byte[1], SocketFlags.None, out _) != 1;
    });
}
