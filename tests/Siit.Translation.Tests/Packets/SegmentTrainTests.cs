using Siit.TestKit.Packets;
using Siit.TestKit.Traffic;
using Siit.Translation.Packets;

namespace Siit.Translation.Tests.Packets;

public sealed class SegmentTrainTests
{
    private const int Size = 1000;
    private const byte Push = 0x18;

    private readonly SegmentTrain train = new();

    [Theory]
    [InlineData("203.0.113.50", "192.0.2.1")]
    [InlineData("2001:db8::1", "2001:db8::2")]
    public void Segments_become_the_super_packet_that_they_were_cut_from(string source, string destination)
    {
        var whole = Packet.Tcp(source, destination, 2 * Size + 7, flags: Push, sequence: uint.MaxValue - 1500) with { DontFragment = true };
        foreach (var (index, data) in SocketTraffic.Payload(2 * Size + 7).Chunk(Size).Index())
        {
            var header = Packet.Tcp(source, destination, 0, flags: index == 2
                ? Push : (byte)0x10, sequence: (uint)(uint.MaxValue - 1500 + index * Size));
            Assert.True(train.TryAdd(Buffer(whole with { Payload = [.. header.Payload, .. data], Identification = (uint)index })));
        }

        var joined = train.Take();

        Assert.Equal(whole.WithPartialChecksum(), Packet.Parse(joined.Bytes));
        Assert.Equal(Buffer(whole).Offload with { SegmentSize = Size }, joined.Offload);
        Assert.True(train.IsEmpty);
    }

    [Fact]
    public void A_segment_that_does_not_simply_follow_is_refused_and_a_lone_one_comes_back_as_it_was()
    {
        var next = Segment(1);
        Packet[] others =
        [
            Segment(2), Segment(0), Segment(1, size: Size + 1), Segment(1, size: 0), Segment(1, flags: 0x11), Segment(1, flags: 0x50),
            next with { Source = "2001:db8::3" }, next with { HopLimit = 9 }, next with { TrafficClass = 3 }, next with { FlowLabel = 1 },
            next with { Source = "203.0.113.50", Destination = "192.0.2.1", DontFragment = true },
            .. new[] { 0, 3, 11, 15, 19 }.Select(at => next with { Payload = next.Payload.With(at, (byte)~next.Payload[at]) }),
        ];
        Assert.True(train.TryAdd(Buffer(Segment(0))));

        Assert.All(others, other => Assert.False(train.TryAdd(Buffer(other))));

        var lone = train.Take();
        Assert.Equal((Segment(0).WithPartialChecksum(), false), (Packet.Parse(lone.Bytes), lone.Offload.IsSuperPacket));
    }

    [Fact]
    public void A_train_ends_after_a_short_segment_and_below_64_KiB()
    {
        Assert.Equal(64, Enumerable.Range(0, 70).TakeWhile(index => train.TryAdd(Buffer(Segment(index)))).Count());
        train.Take();

        Assert.True(train.TryAdd(Buffer(Segment(0))) && train.TryAdd(Buffer(Segment(1, size: Size / 2))));
        Assert.False(train.TryAdd(Buffer(Packet.Tcp("2001:db8::1", "2001:db8::2", Size / 2, sequence: Size + Size / 2))));
    }

    [Fact]
    public void A_segment_with_a_finished_checksum_starts_no_train()
    {
        PacketBuffer buffer = new();
        buffer.Load(Segment(0).ToBytes());

        Assert.False(train.TryAdd(buffer));
    }

    private static Packet Segment(int index, int size = Size, byte flags = 0x10) =>
        Packet.Tcp("2001:db8::1", "2001:db8::2", size, flags: flags, sequence: (uint)(index * Size));

    private static PacketBuffer Buffer(Packet packet)
    {
        PacketBuffer buffer = new();
        buffer.Load(packet.WithPartialChecksum().ToBytes());
        buffer.Offload = new() { HasPartialChecksum = true, ChecksumStart = packet.IsIPv6 ? 40 : 20, ChecksumOffset = 16 };
        return buffer;
    }
}
