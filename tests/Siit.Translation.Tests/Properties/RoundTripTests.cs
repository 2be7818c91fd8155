using CsCheck;
using Siit.Translation.Wire;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Properties;

public class RoundTripTests
{
    private static readonly Gen<IPv4Address> Hosts = Gen.UInt.Uniform.Select(bits => new IPv4Address(bits));

    private static readonly Gen<EmbeddingPrefix> Prefixes = Gen.OneOfConst(32, 40, 48, 56, 64, 96)
        .Select(length => EmbeddingPrefix.Parse(new IPv6Prefix(IPv6Address.Parse("2001:db8:122:344::"), length).ToString()));

    private static readonly Gen<Packet> Packets =
        from client in Hosts.Where(host => !SpecialAddresses.IsReserved(host) && host.Bits >> 8 != 0xC00002)
        from server in Gen.Byte
        from protocol in Gen.OneOfConst("tcp", "udp", "echo", "reply")
        from data in Gen.Int[0, 1500]
        from trafficClass in Gen.Byte
        from hopLimit in Gen.Byte
        select Carrying(protocol, client.ToString(), $"192.0.2.{server}", data) with
        {
            TrafficClass = trafficClass,
            HopLimit = hopLimit,
        };

    [Fact]
    public void From_4_to_6_to_4_restores_a_packet_through_a_right_checksum() => Gen.Select(Prefixes, Packets).ForAll(both =>
    {
        var (there, back) = Relays(both.Item1);
        var packet = both.Item2 with { DontFragment = both.Item2.Length > 1260 };
        var between = there.Translate(packet).Only;

        Assert.Equal(0xFFFF, between.TransportSum);
        Assert.Equal(packet, back.Translate(between).Only.Unnumbered());
    });

    [Fact]
    public void Fragments_come_back_with_their_identification_and_make_up_the_payload() =>
        Gen.Select(Packets.Where(packet => packet.Protocol != Packet.IcmpProtocol), Gen.Int[3, 185], Gen.UShort).ForAll(all =>
        {
            var (packet, size, identification) = all;
            var (there, back) = Relays(Defaults.Prefix);
            var between = (packet with { Identification = identification }).Fragments(size * 8)
                .SelectMany(fragment => there.Translate(fragment).Sent).ToList();
            var pieces = between.Select(piece => back.Translate(piece).Only).ToList();

            Assert.All(between, piece => Assert.InRange(piece.Length, 0, 1280));
            Assert.Equal(packet.Payload, pieces.SelectMany(piece => piece.Payload).ToArray());
            Assert.All(pieces.Where(piece => piece.IsFragment), piece => Assert.Equal(identification, piece.Identification));
            Assert.Equal(
                pieces.Select((_, i) => (pieces.Take(i).Sum(before => before.Payload.Length), i < pieces.Count - 1)),
                pieces.Select(piece => (piece.FragmentOffset, piece.MoreFragments)));
        }, count: 500);

    [Fact]
    public void An_error_quotes_the_packet_as_its_sender_sent_it() => Gen.Select(Prefixes, Packets).ForAll(both =>
    {
        var (relay, _) = Relays(both.Item1);
        var packet = both.Item2 with { DontFragment = both.Item2.Length > 1260 };
        var arrived = relay.Translate(packet).Only;

        Assert.Equal(
            packet.ErrorFrom(packet.Destination, 3, 3),
            relay.Translate(arrived.ErrorFrom(arrived.Destination, 1, 4)).Only.Unnumbered());
    }, count: 500);

    [Fact]
    public void The_checksum_equals_the_slow_reference_at_any_length_and_alignment() =>
        Gen.Select(Gen.OneOf(Gen.Byte.Array[0, 600], Gen.Int[0, 65575].Select(Ones)), Gen.Int[0, 7]).ForAll(both =>
        {
            var bytes = both.Item1.AsSpan(Math.Min(both.Item2, both.Item1.Length));
            Assert.Equal(ReferenceChecksum.Sum(bytes), Checksum.Fold(Checksum.Sum(bytes)));
        }, count: 1000);

    [Fact]
    public void A_lookup_equals_a_search_of_every_mapping() =>
        Gen.Select(Gen.UInt[0, 1023], Gen.Int[22, 32], Gen.Int[0, 40]).Array[1, 30].ForAll(rows =>
        {
            Mapping[] mappings =
            [
                .. rows.Select((row, i) => new Mapping(
                    $"{i}", new(new(0x0A000000 + row.Item1), row.Item2),
                    new(IPv6Address.Parse($"2001:db8:{i}::"), 96 + row.Item2 - row.Item3))).DistinctBy(mapping => mapping.IPv4),
            ];
            var table = new TranslationTable("default", new(), new(mappings));
            foreach (var address in rows.Select(row => new IPv4Address(0x0A000000 + (row.Item1 ^ 5))))
            {
                var longest = mappings.Where(m => m.IPv4.Contains(address)).MaxBy(m => m.IPv4.Length);
                var found = table.Translate(address);

                Assert.Equal(longest, found.Succeeded ? table.Mappings[found.MappingIndex] : null);
                Assert.True(longest is null || table.Translate(found.Address).Address == address);
            }
        }, count: 300);

    private static byte[] Ones(int length) => [.. Enumerable.Repeat(byte.MaxValue, length)];

    /// <summary>The second serves the client as well, so that it takes back what the first sent.</summary>
    private static (Rules.BorderRules There, Rules.BorderRules Back) Relays(EmbeddingPrefix prefix)
    {
        var pool = ("192.0.2.0/24", "3fff:12::/112");
        var settings = Defaults with { Prefix = prefix };
        return (RelayWith(settings, pool), RelayWith(settings with { TranslatableIPv4 = Networks("0.0.0.0/0") }, pool));
    }
}
