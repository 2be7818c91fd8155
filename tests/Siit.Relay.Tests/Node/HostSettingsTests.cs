using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>The relay on hosts that are set up in ways known to break translators.</summary>
public sealed class HostSettingsTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("192.0.0.8")]
    [InlineData("192.0.2.254")]
    [InlineData("198.51.100.77")]
    // Linux drops a packet that claims to come from one of its own addresses, unless told otherwise.
    [InlineData(BorderIPv4)]
    public void Packets_and_errors_pass_a_strict_reverse_path_filter(string errorSource)
    {
        lab.Border.SetSysctl("net/ipv4/conf/all/rp_filter", "1");
        lab.StartRelay($"icmpErrorSources: [{errorSource}]");
        _ = new EchoServer(lab.Server, ServerIPv6);
        var tap = new PacketTap(lab.Client, lab.Border);
        lab.Client.ConnectTcp(ServerIPv4).Echo();

        // One error that the relay translates from an IPv6 router, and one that it makes itself.
        lab.Client.ConnectUdp(ServerIPv4).Send(new byte[1472]);
        lab.Client.ConnectUdp("192.0.2.99").Send([1]);

        byte[][] errors = [tap.Receive(IsIcmp), tap.Receive(IsIcmp)];
        Assert.Equal([4, 13], errors.Select(error => (int)error[21]).Order());
        Assert.All(errors, error => Assert.Equal(errorSource, new IPAddress(error[12..16]).ToString()));
        Assert.Equal("1", lab.Border.GetSysctl("net/ipv4/conf/all/rp_filter"));

        static bool IsIcmp(byte[] packet) => packet[9] == 1;
    }

    [Fact]
    public void A_default_route_from_an_advertisement_outlives_the_start_of_forwarding()
    {
        lab.Border.SetSysctl("net/ipv6/conf/all/forwarding", "0");
        lab.Border.SetSysctl("net/ipv6/conf/server/accept_ra", "1");
        lab.Border.SetSysctl("net/ipv6/conf/client/accept_ra", "0");
        Wait.Until(() => Advertise(lab.Server, lab.Border) && HasLearnedRoute(), "the advertised route");

        lab.StartRelay();

        Assert.Equal("1", lab.Border.GetSysctl("net/ipv6/conf/all/forwarding"));
        Assert.True(HasLearnedRoute());
        Assert.Equal("2", lab.Border.GetSysctl("net/ipv6/conf/server/accept_ra"));
        Assert.Equal("0", lab.Border.GetSysctl("net/ipv6/conf/client/accept_ra"));

        bool HasLearnedRoute() => lab.Border.Netlink.Routes.List(protocol: Route.RouterAdvertisementProtocol).Count == 1;
    }

    [Fact]
    public void A_link_that_ignored_advertisements_goes_on_doing_so()
    {
        lab.Border.SetSysctl("net/ipv6/conf/all/forwarding", "0");
        lab.Border.SetSysctl("net/ipv6/conf/server/forwarding", "1");
        lab.Border.SetSysctl("net/ipv6/conf/server/accept_ra", "1");

        lab.StartRelay();

        Assert.Equal("1", lab.Border.GetSysctl("net/ipv6/conf/server/accept_ra"));
    }

    [Fact]
    public void A_host_that_does_not_forward_is_made_to()
    {
        lab.Border.SetSysctl("net/ipv4/ip_forward", "0");
        lab.Border.SetSysctl("net/ipv6/conf/all/forwarding", "0");
        _ = new EchoServer(lab.Server, ServerIPv6);

        lab.StartRelay();

        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    [Fact]
    public void The_manual_s_rules_let_it_through_a_firewall_that_drops()
    {
        lab.Border.Sh("nft 'table inet filter { chain forward { type filter hook forward priority 0; policy drop; }; }'");
        lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);

        foreach (var line in Checkout.Read("docs/standalone.md").Split('\n').Where(line => line is ['n', 'f', 't', ' ', ..]))
            lab.Border.Sh(line);

        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    // RFC 4861 §4.2: a router with a lifetime of 1800 s. False while the link has no link-local address to send from.
    private static bool Advertise(Host router, Host neighbour)
    {
        var link = router.LinkTo(neighbour).Index;
        if (!router.Netlink.Addresses.List().Any(own => own is { Scope: Scope.Link, IsTentative: false } && own.LinkIndex == link))
            return false;

        using var socket = router.Socket(AddressFamily.InterNetworkV6, SocketType.Raw, ProtocolType.IcmpV6);
        socket.SetSocketOption(SocketOptionLevel.IPv6, SocketOptionName.MulticastTimeToLive, 255);
        socket.MulticastLoopback = false;
        socket.SendTo([134, 0, 0, 0, 64, 0, 0x07, 0x08, .. new byte[8]], new IPEndPoint(IPAddress.Parse($"ff02::1%{link}"), 0));
        return true;
    }
}
