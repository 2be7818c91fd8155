using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Headers;

/// <summary>Packets whose checksum or segmentation was left to a device.</summary>
public class SuperPacketTests
{
    [Theory]
    [InlineData("tcp", 1440, true)]
    [InlineData("tcp", 1220, false)]
    [InlineData("udp", 1232, false)]
    public void One_whose_segments_may_pass_goes_to_ipv6_whole(string protocol, int segment, bool dontFragment)
    {
        var packet = Carrying(protocol, Client4, Server4, 65000).WithPartialChecksum() with { DontFragment = dontFragment };
        var expected = Carrying(protocol, Client6, Server6, 65000).WithPartialChecksum();
        var outcome = Relay.Translate(packet, packet.LeftToDevice(segment));

        Assert.Equal(expected, outcome.Only);
        Assert.Equal([expected.LeftToDevice(segment)], outcome.Offloads);
        Assert.Null(outcome.Reply);
    }

    [Theory]
    [InlineData(1220, false)]
    [InlineData(1221, true)]
    public void DF_follows_the_size_of_a_segment(int segment, bool dontFragment)
    {
        var packet = Packet.Tcp(Server6, Client6, 65000).WithPartialChecksum();
        var expected = Packet.Tcp(Server4, Client4, 65000).WithPartialChecksum() with { DontFragment = dontFragment };
        var outcome = Relay.Translate(packet, packet.LeftToDevice(segment));

        Assert.Equal(expected, outcome.Only.Unnumbered());
        Assert.Equal([expected.LeftToDevice(segment)], outcome.Offloads);
    }

    [Fact]
    public void Each_segment_is_counted_and_takes_an_identification()
    {
        var packet = Packet.Tcp(Server6, Client6, 9500).WithPartialChecksum();
        var first = Relay.Translate(packet, packet.LeftToDevice(1000));

        Assert.Equal((10, 9500 + 10 * 60), (first.Verdict.Packets, first.Verdict.Bytes));
        Assert.Equal((ushort)(first.Only.Identification + 10), Relay.Translate(Packet.Tcp(Server6, Client6)).Only.Identification);
    }

    [Theory]
    [InlineData("tcp")]
    [InlineData("udp")]
    public void With_DF_clear_segments_that_do_not_fit_are_finished_and_then_fragmented(string protocol)
    {
        const byte Fin = 0x01, Push = 0x08, Ack = 0x10, Cwr = 0x80;
        var packet = protocol == "tcp"
            ? Packet.Tcp(Client4, Server4, 3000, flags: Cwr | Ack | Push | Fin)
            : Packet.Udp(Client4, Server4, 3000);
        byte[] flags = [Cwr | Ack, Ack, Ack | Push | Fin];
        var expected = packet.Payload[^3000..].Chunk(1400).SelectMany((data, i) =>
        {
            var segment = protocol == "tcp"
                ? Packet.Tcp(Client6, Server6, data.Length, flags: flags[i], sequence: (uint)(1000 + 1400 * i))
                : Packet.Udp(Client6, Server6, data.Length);
            segment =
                segment with { Payload = [.. segment.Payload[..^data.Length], .. data], Identification = (ushort)(0xFFFF + i) };
            return segment.WithRightChecksum().Fragments(1232);
        });

        var outcome = Relay.Translate(packet.WithPartialChecksum() with { Identification = 0xFFFF }, packet.LeftToDevice(1400));

        Assert.Equal(expected, outcome.Sent);
        Assert.All(outcome.Offloads, offload => Assert.Equal(default, offload));
    }

    [Fact]
    public void A_partial_checksum_is_finished_before_fragmenting()
    {
        var packet = Packet.Udp(Client4, Server4, 1400).WithPartialChecksum();

        Assert.Equal(Packet.Udp(Client6, Server6, 1400).Fragments(1232), Relay.Translate(packet, packet.LeftToDevice()).Sent);
    }

    [Fact]
    public void Segments_that_a_card_merged_get_a_partial_checksum()
    {
        var packet = Packet.Tcp(Client4, Server4, 5000).WithChecksum(0) with { DontFragment = true };
        var outcome = Relay.Translate(packet, new() { SegmentSize = 1400 });

        Assert.Equal(Packet.Tcp(Client6, Server6, 5000).WithPartialChecksum(), outcome.Only);
        Assert.Equal([outcome.Only.LeftToDevice(1400)], outcome.Offloads);
    }

    [Fact]
    public void The_partial_checksum_of_a_tunnelled_packet_is_finished()
    {
        var inner = Packet.Tcp("10.0.0.1", "10.0.0.2");
        var tunnel = new Packet(Client4, Server4, 4, inner.WithPartialChecksum().ToBytes());
        var outcome = Relay.Translate(tunnel, new() { HasPartialChecksum = true, ChecksumStart = 40, ChecksumOffset = 16 });

        Assert.Equal(inner.ToBytes(), outcome.Only.Payload);
        Assert.Equal([default], outcome.Offloads);
    }

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(0, 2, 0)]
    [InlineData(20, 27, 0)]
    [InlineData(65535, 65535, 0)]
    [InlineData(28, 6, 10)]
    public void An_offload_that_does_not_fit_the_packet_is_refused(int start, int offset, int segment) => Relay
        .Translate(
            Packet.Udp(Client4, Server4),
            new() { HasPartialChecksum = true, ChecksumStart = start, ChecksumOffset = offset, SegmentSize = segment })
        .IsSilentlyDropped(DropReason.BadOffload);
}
