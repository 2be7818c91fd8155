using System.Net.Sockets;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>A host-based relay in a pod that has one IPv6 address.</summary>
public sealed class SharedAddressTests : EdgeLab
{
    [Fact]
    public void IPv4_works_in_and_out_and_every_packet_has_the_pods_own_address()
    {
        Pod.SetSysctl("net/ipv4/conf/all/rp_filter", "1");
        var edge = StartRelays();
        var (inside, outside) = (new EchoServer(Pod, AppIPv4), new EchoServer(Client, ClientIPv4));

        Client.ConnectTcp(AppIPv4).Echo(1_000_000);
        Client.ConnectUdp(AppIPv4).Echo();
        Pod.ConnectTcp(ClientIPv4).Echo(1_000_000);
        Pod.ConnectUdp(ClientIPv4).Echo();
        Client.Sh($"ping -n -c 1 -w 50 {AppIPv4}");
        Pod.Sh($"ping -n -c 1 -w 50 {ClientIPv4}");
        foreach (var closed in (Socket[])[Client.ConnectUdp(AppIPv4, port: 9), Pod.ConnectUdp(ClientIPv4, port: 9)])
        {
            closed.Send([1]);
            Assert.Equal(SocketError.ConnectionRefused, closed.ReceiveError());
        }

        Assert.Equal([AppIPv4], IPv4AddressesOf(Pod));
        Assert.Equal([ClientIPv4, ClientIPv4], inside.Peers);
        Assert.Equal([AppIPv4, AppIPv4], outside.Peers);
        Assert.False(Pods.HasSeenForgery);
        var metrics = edge.Scrape();
        Assert.Equal(0, metrics.Sum("siit_drops_total"));
        Assert.True(metrics.Value("siit_mapping_bytes_total", ("mapping", "app"), ("role", "edge"), ("direction", "4to6")) > 2e6);
        Assert.Equal(Product.Datapath != "tun", metrics.Sum("siit_fast_path_packets_total") > 0);
    }

    [Fact]
    public void Vsftpd_on_ipv4_alone_serves_both_modes_and_logs_the_true_client()
    {
        var root = Directory.CreateDirectory(Path.Join(Lab.Folder, "ftp")).FullName;
        var (configuration, log) = (Path.Join(Lab.Folder, "vsftpd.conf"), Path.Join(Lab.Folder, "vsftpd.log"));
        File.SetUnixFileMode(Lab.Folder, File.GetUnixFileMode(root));
        File.WriteAllText(Path.Join(root, "hello"), "over IPv4\n");
        File.WriteAllText(configuration, Ftp.Configuration(root, log));
        StartRelays();
        Pod.Spawn("/usr/sbin/vsftpd", configuration).WaitUntil(() => Pod.Sh("ss -Hltn4 sport = 21") != "", "vsftpd to listen");

        Assert.Equal("over IPv4\n", Client.Fetch($"ftp://{AppIPv4}/hello", active: true));
        Assert.Equal("over IPv4\n", Client.Fetch($"ftp://{AppIPv4}/hello", active: false));
        Assert.Contains($"OK DOWNLOAD: Client \"{ClientIPv4}\"", File.ReadAllText(log));
    }

    [Fact]
    public void Native_ipv6_is_untouched_outside_the_prefix_and_fails_at_once_inside_it()
    {
        StartRelays();
        var (inside, outside) = (new EchoServer(Pod, AppIPv6), new EchoServer(Lab.Server, ServerIPv6));

        Pod.ConnectTcp(ServerIPv6).Echo(100_000);
        Lab.Server.ConnectUdp(AppIPv6).Echo(5000);

        Assert.Equal([ServerIPv6], inside.Peers);
        Assert.Equal([AppIPv6], outside.Peers);
        Assert.Equal(
            SocketError.NetworkUnreachable, Assert.Throws<SocketException>(() => Pod.ConnectTcp(ClientIPv6)).SocketErrorCode);
        Assert.Equal(
            SocketError.NetworkUnreachable, Assert.Throws<SocketException>(() => Pod.ConnectUdp(ClientIPv6)).SocketErrorCode);
    }

    [Fact]
    public void Packet_too_big_reaches_the_socket_that_it_is_about_in_either_family()
    {
        StartRelays();
        TestKit.Labs.Lab.SetMtu(Node, Lab.Border, 1400);
        TestKit.Labs.Lab.SetMtu(Node, Lab.Server, 1300);
        var (translated, native) = (Pod.ConnectUdp(ClientIPv4), Pod.ConnectUdp(ServerIPv6));

        translated.Send(new byte[1440]);
        native.Send(new byte[1440]);

        Assert.Equal(SocketError.MessageSize, translated.ReceiveError());
        Assert.Equal(SocketError.MessageSize, native.ReceiveError());
        Assert.Equal((1380, 1300), (Pod.PathMtuTo(ClientIPv4), Pod.PathMtuTo(ServerIPv6)));
    }

    [Fact]
    public void Errors_of_the_pods_own_ipv6_stack_reach_the_ipv4_sender()
    {
        StartRelays();

        Assert.Contains("192.0.0.8", Pod.Sh($"traceroute -n -q 1 -N 1 -m 1 -w 9 {ClientIPv4}"));
    }

    [Theory]
    [InlineData(1450, 1430)]
    [InlineData(1280, 1280)]
    public void The_ipv4_mtu_is_20_below_the_pods_and_full_fragments_pass(int mtu, int deviceMtu)
    {
        TestKit.Labs.Lab.SetMtu(Pod, Node, mtu);
        StartBorder(App);

        // The worst case: the relay is told that fragments may be longer than its own link allows.
        var roomy = Manifest.Prefix("default", $"prefix: {TestKit.Labs.DataCentre.Prefix}", "lowestIPv6Mtu: 1500");
        RelayProcess.LaunchEdge(Pod, RelayProcess.Save(Pod, roomy + App), ["--mapping", "app"]).WaitUntilReady();
        _ = (new EchoServer(Client, ClientIPv4), new EchoServer(Pod, AppIPv4));

        Assert.Equal((deviceMtu, mtu - 20), (Pod.Netlink.Links.Get(Device).Mtu, Pod.PathMtuTo(ClientIPv4)));
        Pod.ConnectUdp(ClientIPv4).Echo(mtu - 48);
        Pod.ConnectUdp(ClientIPv4).Echo(20_000);
        Client.ConnectTcp(AppIPv4).Echo(300_000);
        Assert.Equal(mtu - 20, Pod.PathMtuTo(ClientIPv4));
    }

    [Fact]
    public void Replies_leave_by_the_relay_on_a_host_with_an_ipv4_default_route_of_its_own()
    {
        var other = Lab.AddHost("other");
        TestKit.Labs.Lab.Attach(Pod, "198.51.100.130/25", other, "198.51.100.129/25");
        StartRelays();
        _ = new EchoServer(Pod, AppIPv4);

        Client.ConnectTcp(AppIPv4).Echo();
        other.AddRoute(AppIPv4 + "/32", "198.51.100.130");
        other.ConnectTcp(AppIPv4).Echo();

        Assert.Equal(Pod.LinkTo(other).Index, Pod.Netlink.Routes.Get(System.Net.IPAddress.Parse(ClientIPv4))!.LinkIndex);
    }
}
