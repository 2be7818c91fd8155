using System.Net.Sockets;
using System.Text.RegularExpressions;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>Other programs that write routing rules, routes and nftables on an Edge Relay's host.</summary>
public sealed class OtherProgramsTests : EdgeLab
{
    private const string DedicatedIPv4 = "192.0.2.20";

    private static readonly string Web = Manifest.Mapping("web", ServerIPv4, ServerIPv6);
    private static readonly string Extra = Manifest.Mapping("extra", DedicatedIPv4, "2001:db8:12:34::20");

    [Fact]
    public void Rules_without_a_priority_have_the_order_that_they_have_without_a_relay()
    {
        const string AddRules = "ip -6 rule add lookup 101; ip -6 rule add lookup 102; ip -6 rule";
        static IEnumerable<string> Tables(string rules) =>
            Regex.Matches(rules, @"from all lookup (\w+)").Select(match => match.Groups[1].Value);
        StartRelays();

        Assert.Equal(Tables(Lab.Server.Sh(AddRules)), Tables(Pod.Sh(AddRules)));
    }

    [Fact]
    public void A_rule_that_sends_everything_into_a_tunnel_takes_no_packet_that_is_for_the_host()
    {
        StartRelays();
        var (ipv4, ipv6) = (Pod.BindUdp(AppIPv4, 7), Pod.BindUdp(AppIPv6, 7));

        Pod.Sh("ip link add tunnel up type veth; ip -6 route add default dev tunnel table 101; ip -6 rule add lookup 101");
        Client.ConnectUdp(AppIPv4).Send([4]);
        Lab.Server.ConnectUdp(AppIPv6).Send([6]);

        Assert.Equal([4], ipv4.ReceiveDatagram().Payload);
        Assert.Equal([6], ipv6.ReceiveDatagram().Payload);
    }

    [Fact]
    public void Networkd_configures_a_link_and_no_connection_breaks()
    {
        var host = Lab.Server;
        Networkd networkd = new(host, $"{Node}", $"Address={ServerIPv6}/64", $"Gateway={BorderIPv6}");
        TestKit.Labs.Lab.Attach(host, "198.51.100.130/25", Lab.AddHost("other"), "198.51.100.129/25");
        StartBorder(Web + Extra);
        var edge = StartEdge(host, Web + Extra, "--mapping", "web", "extra");
        _ = new EchoServer(host, "0.0.0.0");
        Socket[] connections = [Client.ConnectTcp(ServerIPv4), Client.ConnectTcp(DedicatedIPv4)];
        string State() => host.Sh("ip rule; ip -6 rule; ip -6 neighbour show proxy; ip route show table all proto 77");
        var before = State();

        // With the process stopped, nothing that networkd deletes can be put back.
        edge.Process.Send(Signal.Stop);
        networkd.ConfigureAnotherLink();

        Assert.Equal(before, State());
        edge.Process.Send(Signal.Continue);
        Node.Sh($"ip -6 neighbour flush dev {host}");
        Array.ForEach(connections, connection => connection.Echo());
    }

    [Fact]
    public void Networkd_manages_even_the_relays_device_and_ipv4_works()
    {
        Networkd networkd = new(Lab.Server, Device);
        StartBorder(Web);
        StartEdge(Lab.Server, Web, "--mapping", "web");
        _ = new EchoServer(Lab.Server, "0.0.0.0");
        Wait.Until(() => Client.Run("ping", "-n", "-c", "1", "-W", "1", ServerIPv4).ExitCode == 0, "IPv4 to pass");
        var connection = Client.ConnectTcp(ServerIPv4);

        networkd.ConfigureAnotherLink();

        connection.Echo();
    }

    [Fact]
    public void Networkd_leaves_a_border_relays_routes_alone()
    {
        Networkd networkd = new(Lab.Border, $"{Node}", "Address=2001:db8:ff::1/64", $"Gateway={Router6Address}");
        StartBorder(Web).Process.Send(Signal.Stop);
        var before = Lab.Border.Sh("ip route show table all proto 77");

        networkd.ConfigureAnotherLink();

        Assert.Equal(before, Lab.Border.Sh("ip route show table all proto 77"));
    }

    [Fact]
    public void While_the_ruleset_is_flushed_neither_clients_nor_direct_peers_are_refused()
    {
        var peer = LaunchEdge(Lab.Server, App + Web, "--mapping", "web");
        var edge = LaunchEdge(Pod, App + Web, "--mapping", "app");
        StartBorder(App + Web);
        Array.ForEach([peer, edge], relay => relay.WaitUntilReady());
        _ = new EchoServer(Pod, AppIPv4);
        Socket[] streams = [Client.ConnectTcp(AppIPv4), Lab.Server.ConnectTcp(AppIPv4)];
        var datagrams = Client.ConnectUdp(AppIPv4);
        var wire = new PacketTap(Pod, Node);

        edge.Process.Send(Signal.Stop);
        Pod.Sh("nft flush ruleset");
        foreach (var socket in streams.Prepend(datagrams))
        {
            socket.Send("unsteered"u8);
            wire.Receive(packet => packet.AsSpan().EndsWith("unsteered"u8));
            wire = new PacketTap(Pod, Node);
        }

        edge.Process.Send(Signal.Continue);

        Array.ForEach(streams, stream => new NetworkStream(stream).ReadExactly(new byte["unsteered"u8.Length]));
        Assert.Equal(0, datagrams.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error));
    }

    [Fact]
    public void The_alias_of_a_shared_address_shows_in_no_error_and_cannot_be_sent_to()
    {
        StartRelays();
        var application = Pod.BindUdp(AppIPv4, 7);
        var alias = Regex.Match(Pod.Sh("nft list ruleset"), "100::7756:[0-9a-f:]+").Value;
        var wire = new PacketTap(Node, Pod);

        wire.Send(Packet.Udp("2001:db8:46::cb00:7133", alias).ToBytes());
        wire.Send(Packet.Udp(ClientIPv6, AppIPv6).ToBytes());

        Assert.Equal(ClientIPv4, application.ReceiveDatagram().Sender.Address.ToString());
        var hops = Client.Sh($"traceroute -n -q 1 -N 1 -w 9 {AppIPv4}");
        Assert.DoesNotContain("*", hops);
        Assert.Contains(AppIPv4, hops.TrimEnd().Split('\n')[^1]);
    }

    [Fact]
    public void A_masquerade_on_the_relays_own_host_leaves_a_dedicated_address_alone()
    {
        Lab.Server.Sh($"ip6tables-nft -t nat -A POSTROUTING -o {Node} -j MASQUERADE");
        StartBorder(Web + Extra);
        StartEdge(Lab.Server, Extra, "--mapping", "extra");
        var outside = new EchoServer(Client, ClientIPv4);

        Lab.Server.ConnectTcp(ClientIPv4).Echo();

        Assert.Equal([DedicatedIPv4], outside.Peers);
    }
}
