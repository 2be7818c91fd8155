using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>A CLAT on a host whose addresses come and go, or that is a router.</summary>
public sealed class ClatHostTests : EdgeLab
{
    private const string First = "2001:db8:12:1::1", Second = "2001:db8:12:2::1", FirstIPv4 = "192.0.2.21", SecondIPv4 = "192.0.2.22";

    private readonly Host laptop;
    private readonly EchoServer outside;

    public ClatHostTests()
    {
        laptop = Lab.AddHost("laptop");
        TestKit.Labs.Lab.Link(laptop, Node);
        Node.Sh("for a in fe80::1 2001:db8:12:1::fe 2001:db8:12:2::fe; do ip address add $a/64 dev laptop nodad; done");
        laptop.Sh($"ip route add default via fe80::1 dev {Node}");
        StartBorder(Manifest.Mapping("first", FirstIPv4, First) + Manifest.Mapping("second", SecondIPv4, Second));
        outside = new EchoServer(Client, ClientIPv4);
    }

    [Fact]
    public void A_stable_address_is_preferred_to_a_temporary_one()
    {
        laptop.Sh($"sysctl -w net.ipv6.conf.{Node}.use_tempaddr=2; ip address add {First}/64 dev {Node} mngtmpaddr");
        Wait.Until(
            () => laptop.Netlink.Addresses.List().Any(each => each.IsTemporary && IsSource($"{each.Address}")), "a temporary source");

        var clat = StartClat();

        clat.Process.WaitForLog("192.0.0.4 is ");
        Assert.Contains($"192.0.0.4 is {First},", clat.Log);
        laptop.ConnectTcp(ClientIPv4).Echo();
    }

    [Fact]
    public void A_deprecated_address_is_kept_while_it_is_valid_even_across_a_restart()
    {
        laptop.AddAddress(Node, $"{First}/64");
        var clat = StartClat();
        var connection = laptop.ConnectTcp(ClientIPv4);

        laptop.AddAddress(Node, $"{Second}/64");
        laptop.Sh($"ip address change {First}/64 dev {Node} preferred_lft 0 valid_lft 7200");
        Assert.True(IsSource(Second));
        clat.Stop(Signal.User2);
        clat = StartClat();

        // The second repair begins after the process has looked at the addresses again.
        for (var i = 0; i < 2; i++)
        {
            laptop.Sh($"nft delete table ip6 {Device}");
            clat.Process.Send(Signal.Hangup);
            Wait.Until(() => laptop.Sh("nft list tables").Contains(Device), "the repair");
        }

        Assert.DoesNotContain(Second, clat.Log);
        connection.Echo();

        laptop.Sh($"ip address delete {First}/64 dev {Node}");
        clat.Process.WaitForLog($"192.0.0.4 is {Second},");
        laptop.ConnectTcp(ClientIPv4).Echo();
        Assert.Equal([FirstIPv4, SecondIPv4], outside.Peers);
    }

    [Fact]
    public void A_unique_local_address_gives_way_to_a_global_one()
    {
        laptop.AddAddress(Node, "fd00::1/64");
        var clat = StartClat();

        laptop.AddAddress(Node, $"{First}/64");

        clat.Process.WaitForLog($"192.0.0.4 is {First},");
    }

    [Theory]
    [InlineData("sysctl -w net.ipv4.ip_forward=1", true)]
    [InlineData("sysctl -w net.ipv4.conf.machine.forwarding=1", true)]
    [InlineData("sysctl -w net.ipv4.ip_forward=1", false)]
    public void Machines_behind_a_masquerade_work_whichever_came_first(string forwarding, bool isRouterFirst)
    {
        var machine = Lab.AddHost("machine");
        TestKit.Labs.Lab.Attach(machine, "10.0.0.2/24", laptop, "10.0.0.1/24");
        laptop.AddAddress(Node, $"{First}/64");
        var routing = $"{forwarding}; iptables-nft -t nat -A POSTROUTING -s 10.0.0.0/24 -j MASQUERADE";

        laptop.Sh(isRouterFirst ? routing : "true");
        StartClat();
        laptop.Sh(isRouterFirst ? "true" : routing);

        machine.ConnectTcp(ClientIPv4).Echo(300_000);
        Assert.Equal([FirstIPv4], outside.Peers);
    }

    private bool IsSource(string address) => laptop.Sh($"ip route get {ClientIPv6}").Contains($"src {address} ");

    private RelayProcess StartClat() => RelayProcess.LaunchEdge(laptop, null, ["--clat", DataCentre.Prefix]).WaitUntilReady();
}
