using System.Net;
using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;
using static Siit.TestKit.Labs.Lab;

namespace Siit.Relay.Tests.Edge;

/// <summary>RFC 7756 §3.2 and appendix A: the relay's host is the IPv4 router of a machine that knows nothing of it.</summary>
public sealed class SegmentTests : EdgeLab
{
    private const string MachineIPv4 = "192.0.2.26", MachineIPv6 = "2001:db8:12:5::3";

    private static readonly string Mappings = Manifest.Mapping("machines", "192.0.2.26/31", "2001:db8:12:5::26/127");

    private readonly Host gateway, machine;

    public SegmentTests() => (gateway, machine) = (Lab.AddHost("gateway"), Lab.AddHost("machine"));

    [Fact]
    public void On_its_own_link_with_the_dnsmasq_example()
    {
        Attach(gateway, "2001:db8:12:5::2/64", Node, "2001:db8:12:5::1/64");
        Link(gateway, machine);
        gateway.Sh("ip link set machine down; ip link set machine name eth1 up; ip address add 192.0.2.25/29 dev eth1");
        var edge = Start("eth1");
        gateway.Spawn(
            "/usr/sbin/dnsmasq", "--no-daemon", $"--conf-file={Checkout.PathOf("deploy/examples/edge/dnsmasq.conf")}",
            $"--dhcp-leasefile={Lab.Folder}/leases", "--no-ping").WaitForLog("DHCP, IP range");
        var script = Path.Join(Lab.Folder, "lease");
        File.WriteAllText(script, """
            #!/bin/sh
            [ "$1" = bound ] || exit 0
            ip link set "$interface" mtu "$mtu"
            ip address add "$ip/$mask" dev "$interface"
            ip route add default via "$router"
            """);
        machine.Sh($"chmod +x {script}; busybox udhcpc -fqn -t 50 -T 1 -i gateway -O mtu -s {script}");

        var leased = Assert.Single(IPv4AddressesOf(machine));
        Assert.Equal(1480, machine.LinkTo(gateway).Mtu);
        TalkWithClient(leased);

        machine.AddAddress(gateway, "192.0.2.28/29");
        machine.BindUdp("192.0.2.28", 0).SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(ClientIPv4), 7));
        edge.WaitForDrop("spoofed_source");
    }

    [Fact]
    public void With_unrouted_addresses_on_a_narrow_link_whose_errors_reach_the_client()
    {
        Attach(gateway, "2001:db8:12:5::2/64", Node, "2001:db8:12:5::1/64");
        Link(gateway, machine, mtu: 1400);
        gateway.AddAddress(machine, "10.0.0.1/24");
        machine.Sh($"""
            ip address add 10.0.0.2/24 dev gateway; ip address add {MachineIPv4}/32 dev gateway
            ip route add default via 10.0.0.1 src {MachineIPv4}
            """);
        Start("machine");
        TalkWithClient(MachineIPv4);

        var socket = Client.ConnectUdp(MachineIPv4);
        socket.Send(new byte[1440]);

        Assert.Equal(SocketError.MessageSize, socket.ReceiveError());
        Assert.Equal(1400, Client.PathMtuTo(MachineIPv4));
    }

    [Fact]
    public void Forwarding_comes_back_after_someone_has_cleared_ip_forward()
    {
        Attach(gateway, "2001:db8:12:5::2/64", Node, "2001:db8:12:5::1/64");
        Attach(machine, $"{MachineIPv4}/29", gateway, "192.0.2.25/29");
        Start("machine");

        gateway.Sh("sysctl -w net.ipv4.ip_forward=1 net.ipv4.ip_forward=0");

        TalkWithClient(MachineIPv4);
    }

    [Fact]
    public void On_a_stick()
    {
        var lan = Lab.AddHost("lan");
        Array.ForEach([Node, gateway, machine], host => Link(lan, host));
        Bridge(lan, Node, gateway, machine);

        ServeDualStackSegment(gatewayLink: "lan", machineLink: "lan", routerLink: "lan");
    }

    [Fact]
    public void Bridged()
    {
        Array.ForEach([Node, machine], host => Link(gateway, host));
        Bridge(gateway, Node, machine);

        ServeDualStackSegment(gatewayLink: "br0", machineLink: "gateway", routerLink: "gateway");
    }

    private static void Bridge(Host host, params Host[] neighbours)
    {
        host.Sh("ip link add br0 up type bridge mcast_snooping 0");
        Array.ForEach(neighbours, neighbour => host.Sh($"ip link set {neighbour.Name} master br0"));
        Wait.Until(() => host.Netlink.Links.Get("br0").IsRunning, "the bridge");
    }

    private void ServeDualStackSegment(string gatewayLink, string machineLink, string routerLink)
    {
        Node.AddAddress(routerLink, "2001:db8:12:5::1/64");
        foreach (var (host, link, ipv6, ipv4) in new[]
        {
            (gateway, gatewayLink, "2001:db8:12:5::2", "192.0.2.25"), (machine, machineLink, MachineIPv6, MachineIPv4),
        })
        {
            host.AddAddress(link, $"{ipv6}/64");
            host.AddAddress(link, $"{ipv4}/29");
            host.AddRoute("::/0", "2001:db8:12:5::1");
        }

        machine.AddRoute("0.0.0.0/0", "192.0.2.25");
        Start(gatewayLink);
        var native = new EchoServer(Lab.Server, ServerIPv6);

        TalkWithClient(MachineIPv4);
        machine.ConnectTcp(ServerIPv6).Echo();
        Assert.Equal([MachineIPv6], native.Peers);
    }

    private RelayProcess Start(string segment)
    {
        var edge = LaunchEdge(gateway, Mappings, "--mapping", "machines", "--segment", segment);
        StartBorder(Mappings);
        return edge.WaitUntilReady();
    }

    private void TalkWithClient(string address)
    {
        var (inside, outside) = (new EchoServer(machine, address), new EchoServer(Client, ClientIPv4));

        Client.ConnectTcp(address).Echo(300_000);
        machine.ConnectTcp(ClientIPv4).Echo(300_000);

        Assert.Equal([ClientIPv4], inside.Peers);
        Assert.Equal([address], outside.Peers);
        Assert.DoesNotContain(address, IPv4AddressesOf(gateway));
    }
}
