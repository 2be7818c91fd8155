using System.Net;
using System.Net.Sockets;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.Cluster.Tests.Edge.EdgeWorkloads;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Edge;

public sealed class EdgeRelayTests(SharedCluster cluster, ITestOutputHelper output) : EdgeClusterTest(cluster, output)
{
    private const string FtpIPv4 = "192.0.2.21", OtherIPv4 = "192.0.2.22", FtpInPrefix = "2001:db8:46::c000:215";

    private Host NodeHost => Lab.Nodes[Node];

    // One test, because each step would otherwise wait for an agent and pods of its own.
    [Fact]
    public void An_annotation_gives_a_pod_its_ipv4_address() => WithEdgeRelays(() =>
    {
        using var wiring = new PodNetwork(NodeHost, "veth*");
        Kubectl.Apply(
            PodMapping("ftp", "ftp", $"ipv4: {FtpIPv4}") + FtpServer("ftp", "siit.dev/edge-relay: ftp") +
            PodMapping("other", "other", $"ipv4: {OtherIPv4}") + Idle("other", "siit.dev/edge-relay: other") +
            Idle("thief", "siit.dev/edge-relay: ftp"));
        var foreign = NewNamespace();
        foreign.Apply(Idle("ftp", "siit.dev/edge-relay: ftp"));
        var (ftp, other) = (Lab.HostOf(Running("ftp")), Lab.HostOf(Running("other")));
        WaitUntilProgrammed("ftp");
        WaitUntilProgrammed("other");

        No_other_pod_gets_the_address(foreign);
        Vsftpd_serves_both_modes_and_the_pod_calls_out(ftp);
        Native_ipv6_and_packet_too_big_go_their_own_ways(ftp);
        Spoofing_is_dropped_from_both_sides(ftp);
        Connections_outlive_the_agent(ftp);
        Two_pods_talk_by_hairpin_and_then_directly(ftp, other);
        Assert.False(wiring.HasSeenForgery);

        Kubectl.Run("delete", "pod", "other");
        Wait.Until(() => Lab.Scrape(Agent).Series("siit_table_mappings").Count() == 1, "the deleted pod's relay to go");
    });

    private void No_other_pod_gets_the_address(Kubectl foreign)
    {
        WaitForEvent(Kubectl, "thief", "EdgeRelayFailed", "mapping ftp does not select this pod");
        WaitForEvent(foreign, "ftp", "EdgeRelayFailed", "there is no ExplicitAddressMapping");
        foreach (var (kubectl, name) in new[] { (Kubectl, "thief"), (foreign, "ftp") })
        {
            Assert.Equal("Pending", kubectl.Get($"pod/{name}").Text("status.phase"));
            kubectl.Run("delete", "pod", name, "--wait=false");
        }
    }

    private void Vsftpd_serves_both_modes_and_the_pod_calls_out(Host ftp)
    {
        Assert.Contains($"inet {FtpIPv4}/32", Kubectl.Run("logs", "ftp"));
        Assert.Single(Kubectl.Get("pod/ftp").Items("status.podIPs"));
        Assert.Equal("over IPv4\n", Lab.Client.Fetch($"ftp://{FtpIPv4}/hello", active: true));
        Assert.Equal("over IPv4\n", Lab.Client.Fetch($"ftp://{FtpIPv4}/hello", active: false));
        Assert.Contains($"OK DOWNLOAD: Client \"{ClientIPv4}\"", Kubectl.Run("exec", "ftp", "--", "cat", "/tmp/log"));

        var outside = new EchoServer(Lab.Client, ClientIPv4, port: 7756);
        ftp.ConnectTcp(ClientIPv4, port: 7756).Echo(300_000);
        ftp.Sh($"ping -n -c 1 -w 50 {ClientIPv4}");
        Assert.Equal([FtpIPv4], outside.Peers);
    }

    private void Native_ipv6_and_packet_too_big_go_their_own_ways(Host ftp)
    {
        Assert.Equal(
            SocketError.NetworkUnreachable, Assert.Throws<SocketException>(() => ftp.ConnectTcp(ClientIPv6)).SocketErrorCode);

        // Addresses that nothing else sends to, so that what the pod learns about them disturbs no later step.
        const string Far = "203.0.113.99", FarInPrefix = "2001:db8:46::cb00:7163", Native = "2001:db8:ff::99";
        NodeHost.Sh($"ip route add {FarInPrefix} dev eth0 mtu lock 1400; ip route add {Native} dev eth0 mtu lock 1300");
        try
        {
            foreach (var (address, mtu) in new[] { (Far, 1380), (Native, 1300) })
            {
                var socket = ftp.ConnectUdp(address);
                socket.Send(new byte[1440]);
                Assert.Equal((SocketError.MessageSize, mtu), (socket.ReceiveError(), ftp.PathMtuTo(address)));
            }
        }
        finally
        {
            NodeHost.Sh($"ip route delete {FarInPrefix}; ip route delete {Native}");
        }
    }

    private void Spoofing_is_dropped_from_both_sides(Host ftp)
    {
        const int IPv6Level = 41, FreeBind = 78;
        var agent = Agent;
        ftp.AddAddress("lo", $"{OtherIPv4}/32");
        ftp.BindUdp(OtherIPv4, 0).SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(ClientIPv4), 7));
        ftp.Sh($"ip address delete {OtherIPv4}/32 dev lo");
        WaitForSpoofed(1);

        var outsider = NodeHost.Socket(AddressFamily.InterNetworkV6, SocketType.Dgram);
        outsider.SetOption(IPv6Level, FreeBind, 1);
        outsider.Bind(new IPEndPoint(IPAddress.Parse(FtpInPrefix), 0));
        outsider.SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(Running("ftp").Address!), 7));
        WaitForSpoofed(2);

        void WaitForSpoofed(int count) =>
            Wait.Until(() => Lab.Scrape(agent).Sum("siit_drops_total", ("reason", "spoofed_source")) == count, $"drop {count}");
    }

    private void Connections_outlive_the_agent(Host ftp)
    {
        _ = new EchoServer(ftp, "0.0.0.0", port: 8);
        var connection = Lab.Client.ConnectTcp(FtpIPv4, port: 8);
        var old = Agent;

        Release.Kubectl.Run("delete", "pod", old.Name, "--wait=false");
        Kubectl.Poll(
            () =>
            {
                connection.Echo();
                OnNode($"grep -q siit {Conflist}");
                return Release.Kubectl.Pods("app.kubernetes.io/component=edge-agent") is [{ IsReady: true } next] &&
                    next.Name != old.Name;
            },
            () => "the next agent");

        connection.Echo(100_000);
        Lab.Client.Sh($"ping -n -c 1 -w 50 {FtpIPv4}");
    }

    private void Two_pods_talk_by_hairpin_and_then_directly(Host ftp, Host other)
    {
        var server = new EchoServer(other, "0.0.0.0");
        var border = Release.Relays().Single(relay => relay.Node == Node);
        double Hairpinned() => Lab.Scrape(border).Sum("siit_bytes_total", ("direction", "hairpin"));
        var before = Hairpinned();

        ftp.ConnectTcp(OtherIPv4).Echo(500_000);
        var after = Hairpinned();
        Assert.InRange(after - before, 1e6, 3e6);

        Kubectl.Run("annotate", "pod", "ftp", "siit.dev/edge-peers=other");
        Kubectl.Run("annotate", "pod", "other", "siit.dev/edge-peers=ftp");
        Wait.Until(() => new[] { ftp, other }.All(pod => pod.Sh("nft list ruleset").Contains("socket")),
            "both relays to have their peer");
        ftp.ConnectTcp(OtherIPv4).Echo(500_000);

        Assert.InRange(Hairpinned() - after, 0, 10_000);
        Assert.Equal([FtpIPv4, FtpIPv4], server.Peers);
    }
}
