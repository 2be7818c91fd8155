using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Anycast;

/// <summary>Static routes, which put each packet on the relay that suits it least.</summary>
public sealed class PathTests : ClusterTest
{
    public PathTests(SharedCluster cluster, ITestOutputHelper output) : base(cluster, output)
    {
        Lab.Own(new Undo(() => Lab.Route(Pool, "node1")));
        Lab.FilterAsymmetricPaths();
    }

    [Fact]
    public void Downloads_cross_a_narrow_hop_on_asymmetric_paths_with_the_error_on_a_third_relay()
    {
        Kubectl.Apply(Services.Manifest("service", "Cluster") + WebServer.Manifest("service", "node1"));
        var (pod, podIPv4) = Publish("pod");
        var serviceIPv4 = WaitUntilProgrammed("service-service").Text("status.ipv4")!;
        var backend = Kubectl.WaitForPods("app=service", 1)[0];
        var (podHost, backendHost) = (Lab.HostOf(pod), Lab.HostOf(backend));
        _ = (new EchoServer(podHost, pod.Address!), new EchoServer(backendHost, backend.Address!));
        Lab.Route(Pool, "node2");
        Lab.WaitForPage(serviceIPv4, backend);
        NarrowTheWayToTheClient(mtu: 1300);
        var relays = Release.Relays();
        var (repliesOnNode2, copiesFromNode3) = (Replies(relays[1]), Copies(relays[2]));

        Lab.Client.ConnectTcp(podIPv4).Echo(5_000_000);
        Assert.Equal(1320, podHost.PathMtuTo(ClientIPv6));
        // All that node2 may have sent is the end of the connection that fetched the page.
        Assert.InRange(Replies(relays[1]) - repliesOnNode2, 0, 10);

        Lab.Client.ConnectTcp(serviceIPv4, 70).Echo(5_000_000);
        Assert.Equal(1320, backendHost.PathMtuTo(TestCluster.AddressOf("node2")));
        Assert.True(Copies(relays[2]) > copiesFromNode3);

        double Replies(Pod relay) => Lab.Scrape(relay).Sum("siit_packets_total", ("direction", "6to4"));
        double Copies(Pod relay) => Lab.Scrape(relay).Sum("siit_too_big_copies_total", ("result", "sent"));
    }

    [Fact]
    public void A_balanced_Service_carries_32_MiB_and_large_datagrams_over_a_narrow_hop_with_the_error_on_a_third_relay()
    {
        Kubectl.Apply(WebServer.Manifest("web", "node1") + """
            ---
            apiVersion: v1
            kind: Service
            metadata:
              name: web
              annotations: {siit.dev/ipv4: auto, siit.dev/balancing: Relay}
            spec:
              selector: {app: web}
              ports: [{name: tcp, port: 70, targetPort: 7}, {name: udp, protocol: UDP, port: 70, targetPort: 7}]
            """);
        var pod = Kubectl.WaitForPods("app=web", 1)[0];
        var host = Lab.HostOf(pod);
        var server = new EchoServer(host, pod.Address!);
        var ipv4 = WaitUntilProgrammed("service-web").Text("status.ipv4")!;
        Lab.Route(Pool, "node2");
        NarrowTheWayToTheClient(mtu: 1400);

        Lab.Client.ConnectTcp(ipv4, 70).Echo(32 << 20);
        Assert.Equal(1420, host.PathMtuTo(ClientIPv6));
        Lab.Client.ConnectUdp(ipv4, 70).Echo(4000);

        Assert.Equal([ClientIPv6, ClientIPv6], server.Peers);
    }

    [Fact]
    public void Another_balancers_Service_is_reached_through_every_relay_as_its_pod_moves_and_is_not_modified()
    {
        Kubectl.Apply(Services.Manifest("web", "Cluster", "LoadBalancer") + WebServer.Manifest("web", "node2"));
        var version = Kubectl.Get("service/web").Text("metadata.resourceVersion");
        var ipv4 = WaitUntilProgrammed("service-web").Text("status.ipv4")!;

        foreach (var home in (string[])["node2", "node3"])
        {
            var pod = Services.Move(Kubectl, "web", home);
            foreach (var node in TestCluster.Nodes)
            {
                Lab.Route(Pool, node);
                Lab.WaitForPage(ipv4, pod);
            }
        }

        var service = Kubectl.Get("service/web");
        Assert.Equal((version, null), (service.Text("metadata.resourceVersion"), service.At("status.loadBalancer.ingress")));
        Kubectl.Run("annotate", "service/web", "siit.dev/ipv4-");
        Kubectl.WaitFor("eam", mappings => !mappings.Items("items").Any());
    }

    /// <summary>The router sends its "fragmentation needed" errors to node3, which carries nothing else.</summary>
    private void NarrowTheWayToTheClient(int mtu)
    {
        Lab.Router.Sh($"""
            ip route add {Pool} via inet6 {TestCluster.AddressOf("node3")} dev eth0 table 100
            ip rule add ipproto 1 lookup 100
            ip route add {ClientIPv4} dev outside mtu lock {mtu}
            """);
        Lab.Own(new Undo(
            () => Lab.Router.Sh($"ip route delete {ClientIPv4}; ip rule delete lookup 100; ip route flush table 100")));
    }
}
