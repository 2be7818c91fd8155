using System.Net;
using System.Net.Sockets;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>RFC 7756 §6.</summary>
public sealed class SpoofingTests : EdgeLab
{
    [Theory]
    [InlineData("198.51.100.77")]
    [InlineData(ServerIPv4)]
    public void From_inside_no_source_but_the_service_address_leaves(string forged)
    {
        var edge = StartEdge(Pod, App + Manifest.Mapping("web", ServerIPv4, ServerIPv6), "--mapping", "app");
        var wire = new PacketTap(Node, Pod);
        Pod.AddAddress("lo", $"{forged}/32");

        Pod.BindUdp(forged, 0).SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(ClientIPv4), 7));
        edge.WaitForDrop("spoofed_source");
        Pod.ConnectUdp(ClientIPv4).Send(new byte[2]);

        var first = Packet.Parse(wire.Receive(_ => true));
        Assert.Equal((AppIPv6, 8 + 2), (first.Source, first.Payload.Length));
    }

    [Theory]
    [InlineData(AppIPv6, AppInPrefix)]
    [InlineData("2001:db8:12:d::1", AppInPrefix)]
    [InlineData("2001:db8:12:d::1", "2001:db8:12:d::1")]
    public void From_outside_nothing_seems_to_come_from_the_application_itself(string serviceAddress, string forged)
    {
        var edge = StartEdge(Pod, Manifest.Mapping("app", AppIPv4, serviceAddress), "--mapping", "app");
        var (wire, application) = (new PacketTap(Node, Pod), Pod.BindUdp("0.0.0.0", 7));

        wire.Send(Packet.Udp(forged, serviceAddress).ToBytes());
        edge.WaitForDrop("spoofed_source");
        wire.Send(Packet.Udp(ClientIPv6, serviceAddress).ToBytes());

        Assert.Equal(ClientIPv4, application.ReceiveDatagram().Sender.Address.ToString());
        Assert.False(application.Poll(0, SelectMode.SelectRead));
    }
}
