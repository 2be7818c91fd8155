using static Siit.TestKit.Packets.Bytes;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Icmp;

/// <summary>RFC 4884 extensions, and the RFC 5837 object that RFC 6791 adds.</summary>
public class ExtensionTests
{
    private static readonly byte[] MplsObject = [0, 8, 1, 1, 0x00, 0x01, 0x01, 0x01];
    private static readonly byte[] RouterObject = [0, 24, 2, 0x04, 0, 2, 0, 0, .. OfAddress(Router6)];
    private static readonly byte[] Mpls = Structure(MplsObject);

    [Theory]
    [InlineData(20, 128, 128)]
    [InlineData(100, 128, 152)]
    [InlineData(101, 132, 152)]
    [InlineData(500, 528, 552)]
    public void To_ipv6_the_length_and_padding_are_redone_in_64_bit_words(int data, int before, int after) => Assert.Equal(
        Extended(Packet.Udp(Server6, Client6, data), Client6, after, Mpls),
        Relay.Translate(Extended(Packet.Udp(Server4, Client4, data), Client4, before, Mpls)).Only);

    [Theory]
    [InlineData(20, 128, 128)]
    [InlineData(80, 128, 128)]
    [InlineData(101, 152, 132)]
    [InlineData(1000, 1048, 548 - 12)]
    public void To_ipv4_they_are_redone_in_32_bit_words(int data, int before, int after) => Assert.Equal(
        Extended(Packet.Udp(Client4, Server4, data), Server4, after, Mpls),
        Relay.Translate(Extended(Packet.Udp(Client6, Server6, data), Server6, before, Mpls)).Only.Unnumbered());

    [Fact]
    public void The_quote_is_trimmed_to_128_bytes_before_the_extension_is_given_up()
    {
        var (quoted6, quoted4) = (Packet.Udp(Client6, Server6, 352), Packet.Udp(Client4, Server4, 352));
        var (fits, tooLong) = (Structure(Opaque(416)), Structure(Opaque(420)));

        Assert.Equal(
            Extended(quoted4, Server4, 128, fits), Relay.Translate(Extended(quoted6, Server6, 400, fits)).Only.Unnumbered());
        Assert.Equal(
            quoted4.ErrorFrom(Server4, 11, 0), Relay.Translate(Extended(quoted6, Server6, 400, tooLong)).Only.Unnumbered());
    }

    [Fact]
    public void An_extended_icmpv6_error_is_at_most_1280_bytes()
    {
        var extension = Structure(Opaque(396));

        Assert.Equal(
            Extended(Packet.Udp(Server6, Client6, 1400), Client6, 1232 - 400, extension),
            Relay.Translate(Extended(Packet.Udp(Server4, Client4, 1400), Client4, 1020, extension)).Only);
    }

    [Theory]
    [InlineData(3, 4, 1400, 2, 1420)]
    [InlineData(12, 0, 8 << 24, 4, 7)]
    public void Types_without_room_for_a_length_lose_the_extension(int type, int code, uint rest, int newType, uint newRest)
    {
        var body = Extended(Packet.Udp(Server4, Client4), Client4, 128, Mpls).Payload[8..];

        Assert.Equal(
            Packet.Udp(Server6, Client6).ErrorFrom(Client6, newType, 0, newRest),
            Relay.Translate(Packet.Icmp(Client4, Server4, type, code, rest | 32 << 16, body)).Only);
    }

    [Theory]
    [InlineData(31)]
    [InlineData(255)]
    public void An_impossible_length_is_read_as_none(uint words) => Assert.Equal(
        Packet.Udp(Server6, Client6, 200).ErrorFrom(Client6, 3, 0),
        Relay.Translate(Packet.Udp(Server4, Client4, 200).ErrorFrom(Client4, 11, 0, words << 16)).Only);

    [Theory]
    [InlineData(20, 128)]
    [InlineData(1000, 548 - 28)]
    public void An_unmapped_router_s_error_leaves_from_the_error_source_and_names_the_router(int data, int quoteLength) =>
        Assert.Equal(
            Extended(Packet.Udp(Client4, Server4, data), Dummy4, quoteLength, Structure(RouterObject)),
            Relay.Translate(Packet.Udp(Client6, Server6, data).ErrorFrom(Router6, 3, 0)).Only.Unnumbered());

    [Theory]
    [InlineData(Router6)]
    [InlineData("fe80::1")]
    public void Its_packet_too_big_has_both_the_length_and_the_mtu(string router)
    {
        var error = Relay.Translate(Packet.Udp(Client6, Server6, 1400).ErrorFrom(router, 2, 0, 1400)).Only;

        Assert.Equal((3, 4, 130u << 16 | 1380), error.IcmpHeader());
        Assert.Equal(OfAddress(router), error.Payload[^16..]);
    }

    [Fact]
    public void The_object_joins_those_that_are_there() =>
        Assert.Equal(Structure([.. MplsObject, .. RouterObject]), FromRouter(Mpls));

    [Fact]
    public void It_is_left_out_where_it_would_be_illegal_hide_damage_or_not_fit() => Assert.All(
        [
            Structure([0, 8, 2, 0x08, 0, 0, 0, 1]), // Already names the incoming interface.
            Mpls.With(11, 0xEE), // A wrong checksum.
            Structure([0, 12, 1, 1, 0, 0, 0, 0]), // An object that runs past the end.
            Structure(Opaque(396)),
        ],
        extension => Assert.Equal(extension, FromRouter(extension)));

    [Fact]
    public void Routers_are_spread_over_the_error_sources_and_each_keeps_its_address()
    {
        var relay = RelayWith(Defaults with { IcmpErrorSources = Networks("198.51.100.8/30", "198.51.100.200") });
        string[] Sources(int port) =>
        [
            .. Enumerable.Range(1, 40).Select(router =>
                relay.Translate(Packet.Udp(Client6, Server6, port: port).ErrorFrom($"2001:db8:ff::{router}", 3, 0)).Only.Source),
        ];

        Assert.Equal(Sources(33434), Sources(33435));
        Assert.Equal([8, 9, 10, 11, 200], Sources(33434).Distinct().Select(source => (int)OfAddress(source)[3]).Order());
    }

    private static byte[] FromRouter(byte[] extension) =>
        Relay.Translate(Extended(Packet.Udp(Client6, Server6), Router6, 128, extension)).Only.Payload[(8 + 128)..];

    private static byte[] Opaque(int length) => [.. Of16(length), 200, 1, .. Enumerable.Repeat((byte)0x5A, length - 4)];

    private static byte[] Structure(byte[] objects) =>
        [0x20, 0, .. Of16(ReferenceChecksum.Of([0x20, 0, .. objects])), .. objects];

    /// <summary>Time Exceeded, with the quote cut or padded to a length.</summary>
    private static Packet Extended(Packet quoted, string node, int length, byte[] extension) => Packet.Icmp(
        node, quoted.Source, quoted.IsIPv6 ? 3 : 11, 0, (uint)(quoted.IsIPv6 ? length / 8 << 24 : length / 4 << 16),
        [.. quoted.ToBytes().Concat(new byte[length]).Take(length), .. extension]);
}
