using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>Between veths a checksum is never finished, and so never verified, unless offloads are off somewhere.</summary>
public enum OffloadsOff
{
    Nowhere,

    /// <summary>The relay gets super-packets, and the receiver verifies what the kernel makes of them.</summary>
    AfterTheRelay,

    /// <summary>The relay gets plain packets with finished checksums.</summary>
    Everywhere,
}

public sealed class OffloadTests : IDisposable
{
    private readonly DataCentre lab = new();

    public static TheoryData<From, OffloadsOff> Cases { get; } = new()
    {
        { From.IPv4, OffloadsOff.Nowhere }, { From.IPv4, OffloadsOff.AfterTheRelay }, { From.IPv4, OffloadsOff.Everywhere },
        { From.IPv6, OffloadsOff.Nowhere }, { From.IPv6, OffloadsOff.AfterTheRelay }, { From.IPv6, OffloadsOff.Everywhere },
    };

    public void Dispose() => lab.Dispose();

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_same_tcp_bytes_arrive_and_no_icmp_is_sent(From from, OffloadsOff off)
    {
        var ends = Start(from, off);
        _ = new EchoServer(ends.Receiver, ends.Listen);
        var atSender = new PacketTap(ends.Sender, lab.Border);
        var atReceiver = new PacketTap(ends.Receiver, lab.Border);

        ends.Sender.ConnectTcp(ends.Target).Echo(4_000_000);

        var arrived = atReceiver.Drain();
        Assert.Equal(off == OffloadsOff.Nowhere, arrived.Any(packet => packet.Length > 1500));
        Assert.All(arrived.Concat(atSender.Drain()), packet => Assert.Equal(6, packet[packet[0] >> 4 == 4 ? 9 : 6]));
        // TCP would hide a bad checksum by sending again.
        Assert.All([ends.Sender, ends.Receiver], host => Assert.Matches(@"TcpInCsumErrors\s+0 ", host.Sh("nstat -asz")));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_udp_super_packet_arrives_as_its_datagrams(From from, OffloadsOff off)
    {
        var ends = Start(from, off);

        SendSuperPacket(ends, dontFragment: true);
    }

    [Theory]
    [InlineData(OffloadsOff.Nowhere)]
    [InlineData(OffloadsOff.AfterTheRelay)]
    public void A_udp_super_packet_with_df_clear_whose_segments_do_not_fit_is_fragmented(OffloadsOff off)
    {
        var ends = Start(From.IPv4, off);
        var tap = new PacketTap(lab.Server, lab.Border);

        SendSuperPacket(ends, dontFragment: false);

        Assert.InRange(tap.Drain().Max(packet => packet.Length), 1200, 1280);
    }

    [Fact]
    public void Tcp_with_df_clear_whose_segments_do_not_fit_is_fragmented()
    {
        Start(From.IPv4, OffloadsOff.Nowhere);
        lab.Client.SetSysctl("net/ipv4/ip_no_pmtu_disc", "1");
        _ = new EchoServer(lab.Server, ServerIPv6);
        var tap = new PacketTap(lab.Server, lab.Border);

        lab.Client.ConnectTcp(ServerIPv4).Echo(1_000_000);

        Assert.Contains(tap.Drain(), packet => packet[6] == 44 && packet.Length is > 1200 and <= 1280);
        Assert.Matches(@"TcpInCsumErrors\s+0 ", lab.Server.Sh("nstat -asz"));
    }

    private static void SendSuperPacket(Ends ends, bool dontFragment)
    {
        var receiver = ends.Receiver.BindUdp(ends.Listen, EchoServer.DefaultPort);
        var sender = ends.Sender.ConnectUdp(ends.Target);
        if (!dontFragment)
            sender.DontFragment = false;
        sender.SetSegmentSize(1400);
        var payload = SocketTraffic.Payload(14_333);

        sender.Send(payload);

        // Each fragmented datagram is a flow of its own to the kernel, which may so reorder them.
        var expected = payload.Chunk(1400).Select(Convert.ToHexString).Order().ToList();
        Assert.Equal(expected, expected.Select(_ => Convert.ToHexString(receiver.ReceiveDatagram().Payload)).Order());
    }

    private Ends Start(From from, OffloadsOff off)
    {
        foreach (var host in (Host[])[lab.Client, lab.Server])
        {
            if (off != OffloadsOff.Nowhere)
                lab.Border.DisableOffloads(host);
            if (off == OffloadsOff.Everywhere)
                host.DisableOffloads(lab.Border);
        }
        lab.StartRelay();
        return Ends.Of(lab, from);
    }
}
