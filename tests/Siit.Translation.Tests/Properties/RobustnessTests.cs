using CsCheck;
using Siit.Translation.Rfc7915;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Properties;

public class RobustnessTests
{
    [Fact]
    public void Every_truncation_of_every_valid_packet_is_a_drop_with_a_reason() => Assert.All(Specimens.Valid, packet =>
    {
        var bytes = packet.ToBytes();
        Assert.NotEmpty(Relay.Translate(bytes).Sent);
        for (var length = 0; length < bytes.Length; length++)
            Relay.Translate(bytes[..length]).IsSilentlyDropped(DropReason.MalformedHeader);
    });

    [Fact]
    public void With_its_lengths_made_to_agree_it_is_a_drop_or_a_sound_translation() => Assert.All(Specimens.Valid, packet =>
    {
        for (var length = 0; length < Math.Min(packet.Payload.Length, 200); length++)
        {
            var cut = packet with { Payload = packet.Payload[..length] };
            var hasChecksum = length >= packet.ChecksumOffset + 2 && !packet.IsFragment && packet.TransportSum == 0xFFFF;
            var outcome = Relay.Translate(hasChecksum ? cut.WithRightChecksum() : cut);

            AssertSound(outcome);
            if (hasChecksum)
                Assert.All(outcome.Sent, sent => Assert.Equal(0xFFFF, sent.TransportSum));
        }
    });

    [Fact]
    public void No_damage_to_a_packet_throws()
    {
        var (passed, reasons) = (0, new HashSet<DropReason>());
        Gen.Select(Gen.OneOfConst(Specimens.Valid), Gen.Select(Gen.Int[0, 200], Gen.Byte).Array[1, 4], Gen.Bool).ForAll(all =>
        {
            var (packet, changes, countsAsHop) = all;
            var bytes = packet.ToBytes();
            foreach (var (at, value) in changes)
                bytes[at % bytes.Length] = value;
            var outcome = Relay.Translate(ChecksumRepair.Of(bytes), countsAsHop: countsAsHop);

            AssertSound(outcome);
            passed += outcome.Sent.Count;
            reasons.Add(outcome.Drop);
        }, count: 30_000);

        // The damage must reach past the first checks.
        Assert.True(passed > 5000, $"{passed} passed");
        Assert.Superset(
            new HashSet<DropReason> { DropReason.MalformedQuote, DropReason.UnmappedQuote, DropReason.RoutingHeader }, reasons);
    }

    [Fact]
    public void No_offload_header_throws()
    {
        var place = Gen.OneOf(Gen.Int[0, 70], Gen.OneOfConst(6, 16, 20, 40, 65535));
        var packets = Gen.OneOfConst([.. Specimens.Valid, .. Specimens.Offloaded.Select(specimen => specimen.Packet)]);
        Gen.Select(packets, Gen.Bool, place, place, Gen.OneOfConst(0, 0, 1, 1400, 65535)).ForAll(all =>
        {
            var (packet, partial, start, offset, size) = all;
            AssertSound(Relay.Translate(
                packet,
                new() { HasPartialChecksum = partial, ChecksumStart = start, ChecksumOffset = offset, SegmentSize = size }));
        }, count: 10_000);
    }

    [Fact]
    public void No_packet_allocates()
    {
        Packet[] refused = [Packet.Udp(Client4, "192.0.2.99"), Packet.Udp(Router6, Client6), Packet.Udp("127.0.0.1", Server4)];
        (byte[], Offload)[] inputs =
        [
            .. Specimens.Valid.Concat(refused).Select(packet => (packet.ToBytes(), default(Offload))),
            .. Specimens.Offloaded.Select(specimen => (specimen.Packet.ToBytes(), specimen.Offload)),
        ];
        var (translator, buffer, reply, sink) = (new Translator(), new PacketBuffer(), new PacketBuffer(), new CountingSink());

        long AllocatedByOneRound()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            foreach (var (bytes, offload) in inputs)
            {
                buffer.Load(bytes);
                buffer.Offload = offload;
                if (ErrorReplies.Choose(buffer, translator.Translate(Relay, buffer, sink)) is { } error)
                    ErrorReplies.Write(Relay, buffer, error, reply);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The runtime allocates as it loads types and compiles. An allocation of ours would be in every round.
        Assert.Equal(0, Enumerable.Range(0, 5).Min(_ => AllocatedByOneRound()));
        Assert.True(sink.Count >= 5 * Specimens.Valid.Length);
    }

    /// <summary>The builder's parser has already checked the lengths and header checksum of all that came out.</summary>
    private static void AssertSound(Outcome outcome)
    {
        Assert.Equal(outcome.Verdict.IsDropped, outcome.Sent.Count == 0);
        Assert.All(outcome.Sent, sent => Assert.Equal(outcome.Verdict.Direction != Direction.ToIPv4, sent.IsIPv6));
        Assert.True(outcome.Reply is null or { TransportSum: 0xFFFF });
    }

    private sealed class CountingSink : IPacketSink
    {
        public int Count { get; private set; }

        public void Send(PacketBuffer packet) => Count++;
    }
}
