using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;
using static Siit.TestKit.Packets.CaptureBuilder;

namespace Siit.Cli.Tests.Replay;

/// <summary>Captures from senders with TSO or BIG TCP, where the IP length is 0.</summary>
public sealed class UnsizedPacketTests : IDisposable
{
    private const byte Ack = 0x10, Fin = 0x01, Push = 0x08, WindowReduced = 0x80;

    private readonly Captures captures = new();

    public void Dispose() => captures.Dispose();

    [Theory]
    [InlineData("IPv4", 4000, 1)]
    [InlineData("IPv4", 65_495, 1)]
    [InlineData("IPv4", 65_496, 2)]
    [InlineData("IPv4", 180_000, 3)]
    [InlineData("IPv6", 4000, 1)]
    [InlineData("IPv6", 180_000, 3)]
    [InlineData("IPv6 with a Jumbo Payload option", 180_000, 3)]
    public void The_frame_s_length_is_used_and_all_of_the_data_comes_out_in_order(string form, int data, int pieces)
    {
        var (sent, received) = form == "IPv4"
            ? ((ClientIPv4, ServerIPv4), (ClientIPv6, ServerIPv6))
            : ((ServerIPv6, ClientIPv6), (ServerIPv4, ClientIPv4));
        var segment = Packet.Tcp(sent.Item1, sent.Item2, data, flags: Ack | Fin | Push | WindowReduced).WithChecksum(0x1234) with
        {
            DontFragment = true,
            ExtensionHeaders = form.Contains("Jumbo") ? [(0, [0xC2, 4, .. Bytes.Of32((uint)data + 28)])] : [],
        };

        var line = Replay(captures.Save(Pcap(101, WithoutLength(segment))));

        Assert.StartsWith("1  translated  TCP ", line);
        var written = captures.Written;
        Assert.Equal(pieces, written.Count);
        Assert.Equal(SocketTraffic.Payload(data), written.SelectMany(packet => packet.Payload[20..]));
        Assert.All(written, (packet, i) =>
        {
            var flags = Ack | (i == 0 ? WindowReduced : 0) | (i == pieces - 1 ? Fin | Push : 0);
            var sequence = 1000 + written[..i].Sum(earlier => earlier.Payload.Length - 20);
            Assert.Equal(
                (received, 0xFFFF, flags, sequence),
                ((packet.Source, packet.Destination), (int)packet.TransportSum, (int)packet.Payload[13], (int)packet.Payload.At32(4)));
        });
    }

    [Fact]
    public void UDP_is_translated_while_it_fits_one_datagram()
    {
        Packet[] datagrams = [Packet.Udp(ServerIPv6, ClientIPv6, 3000), Packet.Udp(ServerIPv6, ClientIPv6, 70_000)];

        var lines = Replay(captures.Save(Pcap(101, [.. datagrams.Select(WithoutLength)])));

        Assert.Matches("^1  translated .*\n2  skipped .*does not say where its datagrams end", lines);
        Assert.Equal(Packet.Udp(ServerIPv4, ClientIPv4, 3000).Payload, Assert.Single(captures.Written).Payload);
    }

    [Fact]
    public void One_that_the_snapshot_length_cut_is_skipped_and_a_protocol_that_no_card_segments_is_still_malformed()
    {
        var cut = captures.PathOf("cut.pcapng");
        Packet[] packets = [Packet.Tcp(ServerIPv6, ClientIPv6, 500), Packet.Echo(ClientIPv4, ServerIPv4)];
        ChildProcess.Run("editcap", "-s", "96", captures.Save(Pcap(101, [.. packets.Select(WithoutLength)])), cut).Checked();

        Assert.Matches("^1  skipped .* only 96 of its bytes were captured.*\n2  dropped .*malformed_header", Replay(cut));
    }

    [Theory]
    [InlineData(ClientIPv4, ServerIPv4, "ip[2:2] = 0 and tcp")]
    [InlineData(ServerIPv6, ClientIPv6, "ip6[4:2] = 0")]
    public void Linux_s_own_BIG_TCP_is_translated(string source, string destination, string filter)
    {
        using Lab lab = new();
        var (sender, receiver) = (lab.AddHost("sender"), lab.AddHost("receiver"));
        var length = source.Contains(':') ? 128 : 32;
        Lab.Link(sender, receiver);
        sender.AddAddress(receiver, $"{source}/{length}");
        receiver.AddAddress(sender, $"{destination}/{length}");
        sender.Sh($"ip route add {destination} dev receiver initcwnd 200");
        receiver.Sh($"ip route add {source} dev sender");
        AllowBigTcp(sender, sender.LinkTo(receiver).Index);
        _ = new EchoServer(receiver, destination);
        var capture = captures.PathOf("big.pcap");
        var tcpdump = sender.Spawn("tcpdump", "-Z", "root", "-i", "receiver", "-Q", "out", "-c", "1", "-w", capture, filter);
        tcpdump.WaitForLog("listening on");
        var connection = sender.ConnectTcp(destination);
        Wait.Until(
            () =>
            {
                connection.Echo(1_000_000);
                return tcpdump.HasExited;
            },
            "a segment of more than 64 KiB, which takes Linux 6.3");

        Assert.StartsWith("1  translated  TCP ", Replay(capture));
        Assert.InRange(captures.Written.Sum(packet => packet.Payload.Length), 65_500, 185_100);
        Assert.All(captures.Written, packet => Assert.Equal(0xFFFF, packet.TransportSum));
    }

    /// <summary>By netlink, since the ip of Debian 12 does not know the IPv4 setting.</summary>
    private static void AllowBigTcp(Host host, int link)
    {
        const ushort SetLink = 19, LargestIPv6 = 41, LargestIPv4 = 63;
        var request = new Linux.Netlink.NetlinkRequest(SetLink).Append(0).Append(link).Append(0L);
        host.Netlink.Socket.Send(request.Add(LargestIPv6, 185_000).Add(LargestIPv4, 185_000), "allow BIG TCP");
    }

    /// <summary>The IPv4 header's checksum is left to the card as well.</summary>
    private static byte[] WithoutLength(Packet packet) =>
        packet.IsIPv6 ? packet.ToBytes().With(4, 0, 0) : packet.ToBytes().With(2, 0, 0).With(10, 0, 0);

    private string Replay(string capture) =>
        ChildProcess.Run(Product.Siit, "replay", "-f", captures.Manifests, capture, captures.Output).Checked();
}
