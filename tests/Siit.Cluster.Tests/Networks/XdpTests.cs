using Siit.Cluster.Tests.Balancing;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Networks;

/// <summary>The router sends the pool to node1, whose relay has XDP on its one link. The pods are on node2.</summary>
public sealed class XdpTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Default = "translationprefix/default", InXdp = "siit_xdp_packets_total";
    private const string Balanced = "192.0.2.10", Mapped = "192.0.2.11", Proxied = "192.0.2.12", ToClusterIP = "192.0.2.13";

    // One test, because each change of the field costs a rollout.
    [Fact]
    public void XDP_carries_pods_and_balanced_Services_leaves_kube_proxy_its_own_and_outlives_its_pod()
    {
        ResetAfterwards();
        Lab.Own(new EchoPods(Kubectl));
        Lab.Switch.Sh("ethtool -K node1 gro on");
        Lab.Client.Sh("ethtool -K eth0 tx off");
        try
        {
            Kubectl.Patch(Default, """
                {"spec": {"borderRelay": {"xdp": {"interfaces": ["eth0"]}, "rollout": {"maxUnavailable": 3, "minReadySeconds": 0}}}}
                """);
            Serve();
            RestartUnderTraffic();

            Kubectl.Patch(Default, """{"spec": {"borderRelay": {"xdp": null}}}""");
            Wait.Until(() => Lab.Nodes.Values.All(node => !node.Sh("ip link show dev eth0").Contains("xdp")), "XDP to go");
        }
        finally
        {
            Lab.Switch.Sh("ethtool -K node1 gro off");
            Lab.Client.Sh("ethtool -K eth0 tx on");
        }
    }

    private void Serve()
    {
        Kubectl.Apply(
            EchoPods.Deployment("echo", replicas: 1, "node2") + EchoPods.Service("echo", ipv4: Balanced) +
            EchoPods.Deployment("other", replicas: 1, "node2") + PodMapping("mapped", "other", $"ipv4: {Mapped}") +
            EchoPods.Service("other", ipv4: Proxied).Replace("Relay", "Proxy"));
        Kubectl.Run("expose", "deployment/other", "--name=plain", $"--port={EchoPods.Port}", "--target-port=echo");
        Kubectl.Apply(Manifest.Mapping("by-address", ToClusterIP, Kubectl.Get("service/plain").Text("spec.clusterIP")!));
        Release.WaitForRelays();
        foreach (var mapping in (string[])["service-echo", "mapped", "service-other", "by-address"])
            WaitUntilProgrammed(mapping);

        var relay = Release.Relays()[0];
        Assert.Equal(["NET_ADMIN", "BPF"], relay.Json.Items("spec.containers.0.securityContext.capabilities.add")
            .Select(each => $"{each}"));
        foreach (var (address, port) in new[] { (Balanced, EchoPods.Port), (Mapped, EchoServer.DefaultPort) })
        {
            var before = Lab.Scrape(relay).Sum(InXdp);
            Wait.Until(
                () =>
                {
                    Lab.Client.ConnectTcp(address, port).Echo(100_000);
                    return Lab.Scrape(relay).Sum(InXdp) > before + 50;
                },
                $"XDP to carry a connection to {address}");
        }

        var inXdp = Lab.Scrape(relay).Sum(InXdp);
        foreach (var address in (string[])[Proxied, ToClusterIP])
            Lab.Client.ConnectTcp(address, EchoPods.Port).Echo(100_000);
        Assert.InRange(Lab.Scrape(relay).Sum(InXdp) - inXdp, 0, 10);
    }

    private void RestartUnderTraffic()
    {
        var connection = Lab.Client.ConnectTcp(Balanced, EchoPods.Port);
        var old = Release.Relays()[0];

        Release.Kubectl.Run("delete", "pod", old.Name, "--wait=false");

        Wait.Until(
            () =>
            {
                connection.Echo();
                Assert.Contains("prog/xdp", Lab.Nodes["node1"].Sh("ip link show dev eth0"));
                return Release.Relays().FirstOrDefault(each => each.Node == "node1") is { IsReady: true } relay &&
                    relay.Name != old.Name && Lab.Scrape(relay).Sum(InXdp) > 0;
            },
            "the next relay's XDP to carry the connection");
    }
}
