using System.Text.RegularExpressions;
using Siit.Cluster.Tests.Anycast;
using Siit.Cluster.Tests.Chart;
using Siit.Cluster.Tests.Edge;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Current;

/// <summary>From the last release to this build and back, by the commands in docs/install.md.</summary>
public sealed class UpgradeTests(SharedCluster cluster, ITestOutputHelper output) : EdgeClusterTest(cluster, output)
{
    private const string ReleasedImage = "localhost/siit:0.1.0";

    // Enough to cover each of the router's three paths.
    private const int ConnectionsPerAddress = 16;

    private const string BgpAndRollout = $$"""
          borderRelay: {rollout: {minReadySeconds: 2} }
          announce: {bgp: {localASN: 64512, peers: [{address: "{{TestCluster.RouterAddress}}", asn: 64500}]} }

        """;

    private const string LoadBalancer = """
        ---
        apiVersion: v1
        kind: Service
        metadata: {name: balanced}
        spec:
          type: LoadBalancer
          loadBalancerClass: siit.dev/ipv4
          selector: {app: web}
          ports: [{port: 7}]

        """;

    [Fact]
    public void An_upgrade_from_the_release_and_a_rollback_keep_every_address_and_connection()
    {
        ResetAfterwards();
        RouteByBgp();
        InstallTheRelease();
        WithEdgeRelaysEnabled(() =>
        {
            var (toPods, toService) = StartWorkloads();
            var held = Addresses();
            var networks = Networks();
            var longLived = toPods.Select(address => Lab.Own(new LongConnections(Lab.Client, address, ConnectionsPerAddress))).ToList();
            var shortLived = toPods.Select(address => Lab.Own(new NewConnections(Lab.Client, address))).ToList();

            SiitRelease.Helm("upgrade", "siit", Checkout.PathOf("charts/siit"), "--reset-then-reuse-values", "--wait", Kubectl.Timeout,
                $"--set=image.tag={Release.Image.Split(':')[1]}").Checked();
            AssertAllIsKeptOn(Release.Image, ChartFiles.AppVersion);

            // What this build allocates must hold under the release too.
            var (late, lateIPv4) = Publish("late");
            held = Addresses();

            SiitRelease.Helm("rollback", "siit", "--wait", Kubectl.Timeout).Checked();
            AssertAllIsKeptOn(ReleasedImage, "0.1.0");
            Lab.WaitForPage(lateIPv4, late);
            Wait.Until(() => Networks() == networks, () => $"the nodes to have\n{networks}but they have\n{Networks()}");

            foreach (var traffic in longLived.Concat<IDisposable>(shortLived))
                traffic.Dispose();

            void AssertAllIsKeptOn(string image, string version)
            {
                WaitForRollout(image);
                Assert.Contains($"\"app.kubernetes.io/version\":\"{version}\"", Kubectl.Get("crd/translationprefixes.siit.dev").ToJsonString());
                longLived.ForEach(connections => connections.AssertNoneBroken());
                shortLived.ForEach(connections => connections.AssertNoneFailed());
                Assert.Equal(held, Addresses());
                for (var i = 0; i < ConnectionsPerAddress; i++)
                    Lab.Client.ConnectTcp(toService).Echo();

                // ICMP goes through the new processes, whatever the kernel carries by itself.
                Assert.All(toPods, address => Lab.Client.Sh($"ping -n -c 1 -w 50 {address}"));
                ANewPodGetsItsRelay($"clat-{version.Replace('.', '-')}");
            }
        });
    }

    private void InstallTheRelease()
    {
        var chart = ClusterScript.Run("released").Checked().Trim();
        SiitRelease.Uninstall();
        Kubectl.Run("delete", "--filename", Checkout.PathOf("crds"), Kubectl.Timeout);
        Release.Kubectl.WaitFor("pods", all => !all.Items("items").Any());
        SiitRelease.Helm("install", "siit", chart,
            "--set=image.repository=localhost/siit,image.pullPolicy=Never,birdImage=localhost/siit-bird:1").Checked();
        Kubectl.Run("wait", "--for=condition=Established", "crd", "--all", Kubectl.Timeout);
        Kubectl.Apply(Checkout.Read("deploy/examples/translation-prefix.yaml") + BgpAndRollout);
    }

    /// <summary>Most kernels refuse the release's fast path, so only its withdrawal keeps traffic from a relay being replaced.</summary>
    private void RouteByBgp()
    {
        Lab.Own(new Undo(() =>
        {
            Lab.Router.Sh("ip -4 route flush proto bird; ip -6 route flush proto bird");
            // Starting afresh is quicker than a third rollout.
            Kubectl.Run("delete", Default, "--ignore-not-found");
            Release.Kubectl.WaitFor("daemonsets", sets => !sets.Items("items").Any());
        }));
        Lab.Router.Sh($"ip route delete {DataCentre.Pool}; ip route delete {DataCentre.Prefix}");
        Bird.StartRouter(Lab.Router, TestCluster.Nodes.Select(TestCluster.AddressOf));
    }

    /// <summary>A pod with an allocated address and a LoadBalancer, one with a chosen address, and one with an Edge Relay.</summary>
    private (string[] ToPods, string ToService) StartWorkloads()
    {
        Kubectl.Apply(
            WebServer.Manifest("web", "node1") + PodMapping("web", "web") + LoadBalancer +
            WebServer.Manifest("fixed", "node3") + PodMapping("fixed", "fixed", "ipv4: 192.0.2.30") +
            EdgeWorkloads.Idle("legacy", "siit.dev/edge-relay: legacy") + PodMapping("legacy", "legacy"));
        WaitForRollout(ReleasedImage);
        foreach (var app in (string[])["web", "fixed"])
        {
            var pod = Kubectl.WaitForPods($"app={app}", 1)[0];
            _ = new EchoServer(Lab.HostOf(pod), pod.Address!);
        }
        _ = new EchoServer(Lab.HostOf(Running("legacy")), "0.0.0.0");

        string AddressOf(string mapping) => WaitUntilProgrammed(mapping).Text("status.ipv4")!;
        Kubectl.WaitFor("service/balanced", service => service.At("status.loadBalancer.ingress") is not null);
        return ([AddressOf("web"), AddressOf("fixed"), AddressOf("legacy")], AddressOf("service-balanced"));
    }

    private void WaitForRollout(string image)
    {
        Release.WaitForRelays(image: image);
        Release.Kubectl.WaitFor("pods",
            all => all.Items("items").All(pod => pod.Text("spec.containers.0.image") == image && new Pod(pod).IsReady));
        Kubectl.WaitForReason(Default, "EdgeReady", "RelaysReady");
        foreach (var network in (string[])[DataCentre.Pool, DataCentre.Prefix])
            Lab.Router.WaitForNextHops(network, TestCluster.Nodes.Select(TestCluster.AddressOf));
    }

    private void ANewPodGetsItsRelay(string name)
    {
        Kubectl.Apply(EdgeWorkloads.Idle(name, "siit.dev/clat: 64:ff9b::/96"));
        Assert.Equal("192.0.0.4/32", IPv4Of(Lab.HostOf(Running(name))));
        OnNode($"grep -q siit {Conflist}");
    }

    private string Networks()
    {
        var described = string.Concat(Lab.Nodes.Values.Select(NodeNetwork.Describe));

        // The release does not know these two, which stay unused on the device that it takes over, and go with that device.
        described = Regex.Replace(described, @"^(local 127\.0\.77\.55|192\.0\.0\.8) dev siit-default .*\n", "", RegexOptions.Multiline);

        // The metric of an announced route is the index of its device, which each relay makes anew.
        return Regex.Replace(described, @"(?<=table 7755 .*)metric \d+", "");
    }

    private List<string> Addresses() =>
    [
        .. Kubectl.List("eam").Select(mapping => mapping.Text("metadata.name")!).Select(WaitUntilProgrammed)
            .Select(mapping => $"{mapping.Text("metadata.uid")} {mapping.Text("status.ipv4")} {mapping.Text("status.ipv6")}"),
        Kubectl.Get("service/balanced").Text("status.loadBalancer.ingress.0.ip")!,
    ];
}
