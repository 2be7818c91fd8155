using System.Net;
using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>Errors from routers whose addresses have no translation.</summary>
public sealed class IcmpErrorTests : IDisposable
{
    private static readonly string WithoutPrefix = Manifest.Prefix("eam", "ipv6Routes: [2001:db8:c::/64]") +
        Manifest.Mapping("client", ClientIPv4, "2001:db8:c::1") + Manifest.Mapping("web", ServerIPv4, ServerIPv6);

    private readonly DataCentre lab = new(routers: true);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void An_ipv6_router_is_named_in_an_extension_and_the_quote_makes_room_for_it()
    {
        lab.StartRelay();
        var tap = new PacketTap(lab.Client, lab.Router4);
        var socket = lab.Client.ConnectUdp(ServerIPv4);
        socket.Ttl = 4;

        socket.Send(new byte[1000]);

        var error = tap.Receive(packet => packet[9] == 1);
        Assert.Equal("192.0.0.8", new IPAddress(error[12..16]).ToString());
        Assert.InRange(error.Length, 500, 576);
        // RFC 4884 §4.2 gives the quote's length in words. RFC 5837 §4.2: class 2, incoming, an address of family 2.
        var extension = error[(28 + (4 * error[25]))..];
        Assert.Equal([0, 24, 2, 4, 0, 2, 0, 0, .. IPAddress.Parse(Router6Address).GetAddressBytes()], extension[4..]);
    }

    [Fact]
    public void Without_a_prefix_an_ipv4_router_s_error_still_gets_through()
    {
        Lab.SetMtu(lab.Client, lab.Router4, 1400);
        RelayProcess.Start(lab.Border, WithoutPrefix);

        lab.Server.ConnectUdp("2001:db8:c::1").Send(new byte[1440]);

        Wait.Until(() => lab.Server.PathMtuTo("2001:db8:c::1") == 1420, "the server to learn the path MTU");
    }

    [Fact]
    public void Without_a_prefix_an_unmapped_client_is_refused_at_once()
    {
        var relay = RelayProcess.Start(lab.Border, WithoutPrefix);

        var error = Assert.ThrowsAny<SocketException>(() => lab.Router4.ConnectTcp(ServerIPv4));

        Assert.Equal(SocketError.HostUnreachable, error.SocketErrorCode);
        relay.WaitForDrop("unmapped_source");
    }
}
