using Siit.Cluster.Tests.Anycast;
using Siit.Cluster.Tests.Edge;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Balancing;

/// <summary>Pods come and go under relays that stay, with requests spread over all three.</summary>
public sealed class PodChangeTests : EdgeClusterTest
{
    private const int ConnectionsPerAddress = 12;

    private readonly EchoPods pods;

    public PodChangeTests(SharedCluster cluster, ITestOutputHelper output) : base(cluster, output)
    {
        pods = Lab.Own(new EchoPods(Kubectl));
        Lab.FilterAsymmetricPaths();
        Lab.Own(new Undo(() => Lab.Route(Pool, "node1")));
        Lab.Route(Pool, TestCluster.Nodes);
    }

    [Fact]
    public void Scaling_and_restarting_Services_of_both_policies_resets_and_refuses_nothing()
    {
        string[] services = ["cluster", "local"];
        Kubectl.Apply(
            EchoPods.Deployment("cluster", replicas: 1) + EchoPods.Service("cluster", "Cluster") +
            EchoPods.Deployment("local", replicas: 1) + EchoPods.Service("local", "Local"));
        var addresses = WaitForBackends(ready: 1);
        var shortLived = addresses.Select(address => Lab.Own(NewConnections.Frequent(Lab.Client, address, EchoPods.Port))).ToList();
        var longLived = Connect(addresses, EchoPods.Port);

        Kubectl.Run(["scale", "--replicas=3", "deployment", .. services]);
        WaitForBackends(ready: 3);
        longLived.AddRange(Connect(addresses, EchoPods.Port));
        AssertNothingBroke(longLived, shortLived);

        Kubectl.Run(["scale", "--replicas=2", "deployment", .. services]);
        WaitForBackends(ready: 2, terminating: 1);
        AssertNothingBroke(longLived, shortLived);

        Kubectl.Run(["rollout", "restart", "deployment", .. services]);
        WaitForBackends(ready: 2, terminating: 3);
        AssertNothingBroke(longLived, shortLived);

        // The old pods have drained. No connection that began since may have gone to one of them.
        var onNewPods = Connect(addresses, EchoPods.Port);
        longLived.ForEach(connections => connections.Dispose());
        pods.StopTerminating();
        WaitForBackends(ready: 2);
        AssertNothingBroke(onNewPods, shortLived);

        string[] WaitForBackends(int ready, int terminating = 0) =>
            [.. services.Select(service => Kubectl.WaitForBackends(service, ready, terminating))];
    }

    [Fact]
    public void Restarting_a_mapped_pod_or_one_with_an_Edge_Relay_resets_and_refuses_nothing() => WithEdgeRelays(() =>
    {
        string[] names = ["plain", "legacy"];
        Kubectl.Apply(
            PodMapping("plain", "plain") + EchoPods.Deployment("plain", replicas: 1) +
            PodMapping("legacy", "legacy") + EchoPods.Deployment("legacy", replicas: 1, EdgeWorkloads.Node, "siit.dev/edge-relay: legacy"));
        var addresses = WaitForHandovers(areGoingOn: false);
        var shortLived = addresses.Select(address => Lab.Own(NewConnections.Frequent(Lab.Client, address))).ToList();
        var onOldPods = Connect(addresses, EchoServer.DefaultPort);
        var legacy = Lab.HostOf(Kubectl.Pods("app=legacy")[0]);
        Assert.Contains($":{ClientIPv4}]:", legacy.Sh("ss --tcp --numeric state established"));

        Kubectl.Run(["rollout", "restart", "deployment", .. names]);
        WaitForHandovers(areGoingOn: true);
        var onNewPods = Connect(addresses, EchoServer.DefaultPort);
        AssertNothingBroke([.. onOldPods, .. onNewPods], shortLived);

        onOldPods.ForEach(connections => connections.Dispose());
        pods.StopTerminating();
        Assert.Equal(addresses, WaitForHandovers(areGoingOn: false));
        AssertNothingBroke(onNewPods, shortLived);
        foreach (var traffic in onNewPods.Concat<IDisposable>(shortLived))
            traffic.Dispose();

        string[] WaitForHandovers(bool areGoingOn) =>
            [.. names.Select(name => Kubectl.WaitUntilLive(name, mapping => mapping.At("status.previous") is not null == areGoingOn))];
    });

    private static void AssertNothingBroke(List<LongConnections> longLived, List<NewConnections> shortLived)
    {
        longLived.ForEach(connections => connections.AssertNoneBroken());
        shortLived.ForEach(connections => connections.AssertNoneFailed());
    }

    private List<LongConnections> Connect(string[] addresses, int port) =>
        [.. addresses.Select(address => Lab.Own(new LongConnections(Lab.Client, address, ConnectionsPerAddress, port)))];
}
