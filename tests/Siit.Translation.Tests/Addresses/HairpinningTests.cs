using Siit.Translation.Rules;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Addresses;

/// <summary>RFC 7757 §4 and appendix B.1.</summary>
public class HairpinningTests
{
    private const string A = "2001:db8:aaaa::", A4 = "192.0.2.1", AInPrefix = "64:ff9b::c000:201";
    private const string B = "2001:db8:bbbb::b", B4 = "192.0.2.2", BInPrefix = "64:ff9b::c000:202";

    private static readonly BorderRules Intrinsic = Mode(Hairpinning.Intrinsic), Simple = Mode(Hairpinning.Simple);

    [Theory]
    [InlineData(A, BInPrefix, A4, B4, AInPrefix, B)]
    [InlineData(B, AInPrefix, B4, A4, BInPrefix, A)]
    public void Figures_8_and_11_turn_a_packet_and_its_response(
        string source, string destination, string source4, string destination4, string finalSource, string finalDestination)
    {
        var (initial, final) = (Packet.Udp(source, destination), Packet.Udp(finalSource, finalDestination));
        var intermediate = Simple.Translate(initial).Only;

        Assert.Equal(Packet.Udp(source4, destination4), intermediate.Unnumbered());
        Assert.Equal(final, Simple.Translate(intermediate).Only);
        Assert.Equal(final, Intrinsic.Translate(initial).Only);
    }

    [Theory]
    [InlineData("2001:db8::1234", "198.51.100.1", "64:ff9b::c633:6401")]
    [InlineData(B, B4, BInPrefix)]
    public void Figures_9_and_10_turn_an_error_from_a_router_and_from_the_host(string source, string source4, string finalSource)
    {
        var initial = Packet.Udp(AInPrefix, B).ErrorFrom(source, 1, 4);
        var intermediate = Simple.Translate(initial).Only;

        Assert.Equal((source4, A4), intermediate.Addresses());
        Assert.Equal(Packet.Udp(A4, B4), intermediate.Quote());
        Assert.All([Simple.Translate(intermediate).Only, Intrinsic.Translate(initial).Only], final =>
        {
            Assert.Equal((finalSource, A), final.Addresses());
            Assert.Equal(Packet.Udp(A, BInPrefix), final.Quote());
            Assert.Equal(0xFFFF, final.TransportSum);
        });
    }

    [Fact]
    public void An_error_from_a_third_mapped_host_keeps_that_host_s_own_address() => Assert.Equal(
        "2001:db8:cccc::8", Intrinsic.Translate(Packet.Udp(AInPrefix, B).ErrorFrom("2001:db8:cccc::8", 3, 0)).Only.Source);

    [Fact]
    public void Packet_too_big_keeps_its_mtu() =>
        Assert.Equal(
            (2, 0, 1400u), Intrinsic.Translate(Packet.Udp(AInPrefix, B, 1400).ErrorFrom(Router6, 2, 0, 1400)).Only.IcmpHeader());

    [Fact]
    public void An_intrinsic_hairpin_is_one_hop_and_is_counted_under_the_sender()
    {
        var outcome = Intrinsic.Translate(Packet.Udp(B, AInPrefix) with { HopLimit = 2 }, countsAsHop: true);

        Assert.Equal(1, outcome.Only.HopLimit);
        Assert.Equal((Direction.Hairpin, 1), (outcome.Verdict.Direction, outcome.Verdict.MappingIndex));
    }

    [Fact]
    public void Fragments_turn_too() => Assert.Equal(
        Packet.Udp(AInPrefix, B, 2000).Fragments(1232),
        Packet.Udp(A, BInPrefix, 2000).Fragments(1232).Select(fragment => Intrinsic.Translate(fragment).Only));

    [Fact]
    public void Disabled_it_shows_the_problem_of_section_4_1()
    {
        var relay = Mode(Hairpinning.Disabled);

        Assert.Equal(Packet.Udp(A, B), relay.Translate(relay.Translate(Packet.Udp(A, BInPrefix)).Only).Only);
    }

    private static BorderRules Mode(Hairpinning mode) =>
        RelayWith(MappingTests.AppendixB with { Hairpinning = mode }, MappingTests.Figure1);
}
