using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>TCP, UDP and ping between two Linux stacks.</summary>
public sealed class TransportTests : IDisposable
{
    private const int SocketLevel = 1, NoChecksum = 11, UdpLevel = 17, AcceptNoChecksum = 102;

    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(From.IPv4)]
    [InlineData(From.IPv6)]
    public void Tcp_and_udp_pass_and_the_receiver_sees_who_sent_them(From from)
    {
        lab.StartRelay();
        var ends = Ends.Of(lab, from);
        var echo = new EchoServer(ends.Receiver, ends.Listen);

        ends.Sender.ConnectTcp(ends.Target).Echo();
        ends.Sender.ConnectUdp(ends.Target).Echo();

        Assert.Equal([ends.Seen, ends.Seen], echo.Peers);
    }

    [Theory]
    [InlineData(From.IPv4)]
    [InlineData(From.IPv6)]
    public void Ping_is_answered_and_the_relay_costs_two_hops(From from)
    {
        lab.StartRelay();
        var ends = Ends.Of(lab, from);

        var output = ends.Sender.Sh($"ping -n -c 1 -w 50 {ends.Target}");

        Assert.Matches($"64 bytes from {ends.Target}: icmp_seq=[0-9]+ ttl=62 ", output);
    }

    [Theory]
    [InlineData(From.IPv4)]
    [InlineData(From.IPv6)]
    public void A_closed_port_is_reported_to_the_socket_that_sent_to_it(From from)
    {
        lab.StartRelay();
        var ends = Ends.Of(lab, from);
        var socket = ends.Sender.ConnectUdp(ends.Target);

        socket.Send([1]);

        Assert.Equal(SocketError.ConnectionRefused, socket.ReceiveError());
    }

    [Fact]
    public void A_pool_address_without_a_mapping_is_refused_at_once()
    {
        lab.StartRelay();

        var error = Assert.ThrowsAny<SocketException>(() => lab.Client.ConnectTcp("192.0.2.99"));

        Assert.Equal(SocketError.HostUnreachable, error.SocketErrorCode);
    }

    [Fact]
    public void Traffic_class_and_ecn_are_kept()
    {
        const byte ExpeditedAndEcnCapable = 0xba;
        lab.StartRelay();
        var tap = new PacketTap(lab.Server, lab.Border);
        var socket = lab.Client.ConnectUdp(ServerIPv4);
        socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.TypeOfService, ExpeditedAndEcnCapable);

        socket.Send([1]);

        var packet = tap.Receive(_ => true);
        Assert.Equal(ExpeditedAndEcnCapable, (byte)((packet[0] << 4) | (packet[1] >> 4)));
    }

    [Theory]
    [InlineData("Compute", true)]
    [InlineData("Forward", false)]
    public void Udp_4500_without_a_checksum_arrives(string policy, bool hasChecksum)
    {
        lab.StartRelay($"udpZeroChecksum: {policy}");
        var tap = new PacketTap(lab.Server, lab.Border);
        var receiver = lab.Server.BindUdp(ServerIPv6, 4500);
        receiver.SetOption(UdpLevel, AcceptNoChecksum, 1);

        SendWithoutChecksum();

        Assert.Equal(SocketTraffic.Payload(101), receiver.ReceiveDatagram().Payload);
        Assert.Equal(hasChecksum, tap.Receive(_ => true)[46..48] is not [0, 0]);
    }

    [Fact]
    public void Udp_4500_without_a_checksum_can_be_dropped()
    {
        var relay = lab.StartRelay("udpZeroChecksum: Drop");
        var tap = new PacketTap(lab.Server, lab.Border);

        SendWithoutChecksum();

        relay.WaitForDrop("udp_zero_checksum");
        Assert.Empty(tap.Drain());
    }

    private void SendWithoutChecksum()
    {
        var sender = lab.Client.ConnectUdp(ServerIPv4, 4500);
        sender.SetOption(SocketLevel, NoChecksum, 1);
        sender.Send(SocketTraffic.Payload(101));
    }
}
