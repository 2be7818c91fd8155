using System.Net;
using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Egress;

/// <summary>A server with one IPv4 address, its own SSH port, and two IPv6-only servers behind it.</summary>
public sealed class OneAddressTests : IDisposable
{
    private const string WebIPv6 = "2001:db8:12:a::1", TlsIPv6 = "2001:db8:12:a::2";

    private readonly DataCentre lab = new();
    private readonly Host web, tls;
    private readonly EchoServer ssh, webServer, tlsServer, outside;

    public OneAddressTests()
    {
        PodNetwork network = new(lab.Border);
        web = network.Add("pod1", WebIPv6);
        tls = network.Add("pod2", TlsIPv6, mtu: 1300);
        ssh = new(lab.Border, "0.0.0.0", 22);
        webServer = new(web, WebIPv6, 8080);
        tlsServer = new(tls, TlsIPv6, 443);
        outside = new(lab.Client, ClientIPv4);
        lab.Border.SetSysctl("net/ipv4/conf/all/rp_filter", "1");
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void The_host_keeps_its_port_the_servers_get_theirs_and_both_call_out()
    {
        var session = lab.Client.ConnectTcp(BorderIPv4, 22);
        var relay = RelayProcess.Start(lab.Border, OnAddress(BorderIPv4));

        session.Echo();
        foreach (var port in (int[])[22, 80, 443])
            lab.Client.ConnectTcp(BorderIPv4, port).Echo(300_000);
        web.ConnectTcp(ClientIPv6).Echo(300_000);
        tls.ConnectUdp(ClientIPv6).Echo(3000);
        web.Sh($"ping -c 1 -w 30 {ClientIPv6}");
        lab.Client.Sh($"ping -c 1 -w 30 {BorderIPv4}");
        lab.Border.ConnectTcp(ClientIPv4).Echo();

        Assert.Equal([ClientIPv4, ClientIPv4], ssh.Peers);
        Assert.Equal([ClientIPv6, ClientIPv6], webServer.Peers.Concat(tlsServer.Peers));
        Assert.Equal([BorderIPv4, BorderIPv4, BorderIPv4], outside.Peers);
        Assert.Equal(Product.Datapath != "tun", relay.Scrape().Sum("siit_fast_path_packets_total") > 0);
        Assert.DoesNotMatch("Warning|24[04]\\.\\d+\\.113\\.1 ", lab.Border.Run(Product.Siit, "status").Checked());
        Assert.Equal([Prefix], lab.Border.Netlink.Routes.List(table: 7755).Select(route => $"{route.Destination}"));
        lab.Border.Sh("nft list ruleset | nft --check --file -");
    }

    [Fact]
    public void Fragments_and_a_narrow_link_behind_a_mapped_port()
    {
        RelayProcess.Start(lab.Border, OnAddress(BorderIPv4));
        var socket = lab.Client.ConnectUdp(BorderIPv4, 443);
        socket.DontFragment = false;
        socket.Echo(4000);

        socket.DontFragment = true;
        socket.Send(new byte[1400]);

        Wait.Until(() => lab.Client.PathMtuTo(BorderIPv4) == 1280, "the client to hear of the narrow link");
    }

    [Fact]
    public void The_servers_and_the_host_reach_the_mapped_ports_and_the_servers_not_the_host_s()
    {
        RelayProcess.Start(lab.Border, OnAddress(BorderIPv4));
        const string Own = $"2001:db8:46::{BorderIPv4}";

        tls.ConnectTcp(Own, 80).Echo();
        web.ConnectTcp(Own, 80).Echo();
        lab.Border.ConnectTcp(BorderIPv4, 80).Echo();

        Assert.Equal(SocketError.ConnectionRefused, Assert.ThrowsAny<SocketException>(() => web.ConnectTcp(Own, 22)).SocketErrorCode);
        Assert.Empty(ssh.Peers);
    }

    [Fact]
    public void A_mapping_cannot_take_a_port_that_the_host_listens_on()
    {
        RelayProcess.Start(lab.Border, OnAddress(BorderIPv4).Replace("port: 80,", "port: 22,"));

        lab.Client.ConnectTcp(BorderIPv4, 22).Echo();

        Assert.Equal([ClientIPv4], ssh.Peers);
        Assert.Contains("this host listens on", lab.Border.Run(Product.Siit, "doctor").Output);
    }

    [Fact]
    public void A_port_that_Docker_has_published_stays_the_host_s_and_is_closed_to_callers()
    {
        var container = lab.AddHost("container");
        Lab.Attach(container, "172.17.0.2/16", lab.Border, "172.17.0.1/16");
        var published = new EchoServer(container, "172.17.0.2", 80);
        lab.Border.Sh("iptables-nft -t nat -A PREROUTING -m addrtype --dst-type LOCAL -p tcp --dport 80 -j DNAT --to 172.17.0.2");
        var relay = RelayProcess.Start(lab.Border, OnAddress(BorderIPv4));

        lab.Client.ConnectTcp(BorderIPv4, 80).Echo();
        Assert.ThrowsAny<SocketException>(() => web.ConnectTcp($"2001:db8:46::{BorderIPv4}", 80));
        Assert.Equal([ClientIPv4], published.Peers);

        relay.Reload(OnAddress(BorderIPv4).Replace("egress: {", $"egress: {{allowDestinations: [{BorderIPv4}], "));
        lab.Border.Sh("nft list table ip siit-default | nft --check --file -");
        web.ConnectTcp($"2001:db8:46::{BorderIPv4}", 22).Echo();
    }

    [Fact]
    public void No_caller_leaves_from_a_port_that_the_host_may_use()
    {
        RelayProcess.Start(lab.Border, OnAddress(BorderIPv4));
        var peer = lab.Client.BindUdp(ClientIPv4, 51820);

        foreach (var port in (int[])[2000, 20_000, 40_000, 51_820])
        {
            web.BindUdp(WebIPv6, port).SendTo(new byte[1], IPEndPoint.Parse($"[{ClientIPv6}]:51820"));
            Assert.InRange(peer.ReceiveDatagram().Sender.Port, 61_000, 65_535);
        }
    }

    [Fact]
    public void An_address_that_the_host_gets_later_is_shared_and_its_internal_one_is_closed_to_neighbours()
    {
        const string Late = "203.0.113.2";
        RelayProcess.Start(lab.Border, OnAddress(Late));

        lab.Border.AddAddress(lab.Client, $"{Late}/24");

        Wait.Until(() => lab.Border.Sh("nft list ruleset").Contains("dnat to 247.0.113.2"), "the rules");
        lab.Client.ConnectUdp("247.0.113.2", 443).Send(new byte[1]);
        lab.Client.ConnectUdp(Late, 443).Echo();
        Assert.Single(tlsServer.Peers);
    }

    private static string OnAddress(string ipv4) =>
        Manifest.Prefix("default", $"prefix: {Prefix}", $"egress: {{sources: ['2001:db8:12:a::/64'], ipv4: [{ipv4}]}}") +
        Manifest.Resource(
            "ExplicitAddressMapping", "web", $"ipv4: {ipv4}", $"backends: ['{WebIPv6}']", "ports: [{port: 80, targetPort: 8080}]") +
        Manifest.Resource(
            "ExplicitAddressMapping", "tls", $"ipv4: {ipv4}", $"backends: ['{TlsIPv6}']", "ports: [{port: 443}, {protocol: UDP, port: 443}]");
}
