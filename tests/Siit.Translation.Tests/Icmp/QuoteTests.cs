using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Icmp;

/// <summary>RFC 7915 §4.3 and §5.3.</summary>
public class QuoteTests
{
    public static TheoryData<string> Protocols => ["tcp", "udp", "echo", "reply"];

    [Theory]
    [MemberData(nameof(Protocols))]
    public void The_quote_is_translated_like_a_packet_but_keeps_its_hop_limit(string protocol)
    {
        Packet Quoted(string from, string to) => Carrying(protocol, from, to) with { HopLimit = 1, TrafficClass = 0x2A };

        Assert.Equal(Quoted(Server6, Client6), Relay.Translate(About(Quoted(Server4, Client4)), countsAsHop: true).Only.Quote());
        Assert.Equal(Quoted(Client4, Server4), Relay.Translate(About(Quoted(Client6, Server6)), countsAsHop: true).Only.Quote());
    }

    [Theory]
    [MemberData(nameof(Protocols))]
    public void A_quote_cut_anywhere_after_its_header_is_translated_as_far_as_it_goes(string protocol)
    {
        AssertEveryCut(Carrying(protocol, Server4, Client4), Carrying(protocol, Server6, Client6));
        AssertEveryCut(Carrying(protocol, Client6, Server6), Carrying(protocol, Client4, Server4));
    }

    [Fact]
    public void An_error_is_at_most_1280_or_576_bytes()
    {
        var toIPv6 = Relay.Translate(Packet.Icmp(Client4, Server4, 11, 0, 0, Packet.Udp(Server4, Client4, 1400).ToBytes())).Only;
        var toIPv4 = Relay.Translate(About(Packet.Udp(Client6, Server6, 1400))).Only;

        Assert.Equal((1280, 576), (toIPv6.Length, toIPv4.Length));
        Assert.Equal(About(Packet.Udp(Server6, Client6, 1400)), toIPv6);
        Assert.Equal(About(Packet.Udp(Client4, Server4, 1400) with { DontFragment = true }), toIPv4.Unnumbered());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_quoted_fragment_stays_one(int index)
    {
        Packet Fragment(string from, string to) => (Packet.Udp(from, to, 100) with { Identification = 9 }).Fragments(64)[index];

        Assert.Equal(Fragment(Server6, Client6), Relay.Translate(About(Fragment(Server4, Client4))).Only.Quote());
        Assert.Equal(Fragment(Client4, Server4), Relay.Translate(About(Fragment(Client6, Server6))).Only.Quote());
    }

    [Fact]
    public void Options_and_extension_headers_are_left_out_of_the_quote()
    {
        var withOptions = Packet.Udp(Server4, Client4) with { Options = [1, 1, 1, 0] };
        var withHeaders = Packet.Udp(Client6, Server6) with { ExtensionHeaders = [(60, new byte[14])] };

        Assert.Equal(Packet.Udp(Server6, Client6), Relay.Translate(About(withOptions)).Only.Quote());
        Assert.Equal(Packet.Udp(Client4, Server4), Relay.Translate(About(withHeaders)).Only.Quote());
    }

    [Fact]
    public void A_quoted_udp_checksum_of_zero_stays_zero() =>
        Assert.Equal(0, Relay.Translate(About(Packet.Udp(Server4, Client4).WithChecksum(0))).Only.Quote().Checksum);

    [Theory]
    [InlineData(Client4, Server4)]
    [InlineData(Server6, Client6)]
    public void An_error_about_an_error_is_dropped(string source, string destination) =>
        Relay.Translate(About(About(Packet.Udp(source, destination)))).IsSilentlyDropped(DropReason.NestedIcmpError);

    [Theory]
    [InlineData(Server4, Client4)]
    [InlineData(Client6, Server6)]
    public void An_error_with_a_wrong_checksum_is_dropped(string source, string destination)
    {
        var error = About(Packet.Udp(source, destination));

        Relay.Translate(error.WithChecksum(error.Checksum ^ 1)).IsSilentlyDropped(DropReason.BadIcmpChecksum);
    }

    [Fact]
    public void A_quoted_address_without_a_translation_is_named()
    {
        var error = Packet.Udp(Client6, "2001:db8:99::1").ErrorFrom(Router6, 1, 3).ToBytes();
        var outcome = Relay.Translate(error);

        outcome.IsSilentlyDropped(DropReason.UnmappedQuote, Culprit.QuotedDestination);
        Assert.EndsWith(": 2001:db8:99::1", PacketSummary.Explain(error, outcome.Verdict));
    }

    private static Packet About(Packet packet) => packet.ErrorFrom(packet.Destination, packet.IsIPv6 ? 3 : 11, 0);

    private static void AssertEveryCut(Packet quoted, Packet expected)
    {
        var whole = About(quoted);
        for (var missing = 0; missing <= quoted.Length; missing++)
        {
            var outcome = Relay.Translate((whole with { Payload = whole.Payload[..^missing] }).WithRightChecksum());
            var left = quoted.Payload.Length - missing;
            if (left < 0)
                outcome.IsSilentlyDropped(DropReason.MalformedQuote);
            else if (left != quoted.ChecksumOffset + 1) // Half a checksum cannot be adjusted.
                Assert.Equal(expected.ToBytes()[..^missing], outcome.Only.Payload[8..]);
        }
    }
}
