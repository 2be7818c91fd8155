using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Icmp;

/// <summary>RFC 7915 §4.2.</summary>
public class Icmpv4Tests
{
    private static readonly Packet Quoted4 = Packet.Udp(Server4, Client4), Quoted6 = Packet.Udp(Server6, Client6);

    [Theory]
    [InlineData(0, 1, 0, 0)]
    [InlineData(1, 1, 0, 0)]
    [InlineData(2, 4, 1, 6)]
    [InlineData(3, 1, 4, 0)]
    [InlineData(4, 2, 0, 1280)]
    [InlineData(5, 1, 0, 0)]
    [InlineData(6, 1, 0, 0)]
    [InlineData(7, 1, 0, 0)]
    [InlineData(8, 1, 0, 0)]
    [InlineData(9, 1, 1, 0)]
    [InlineData(10, 1, 1, 0)]
    [InlineData(11, 1, 0, 0)]
    [InlineData(12, 1, 0, 0)]
    [InlineData(13, 1, 1, 0)]
    [InlineData(15, 1, 1, 0)]
    public void Each_code_of_destination_unreachable_has_its_counterpart(int code, int newType, int newCode, uint rest) =>
        Assert.Equal(Quoted6.ErrorFrom(Router4As6, newType, newCode, rest), Translate(3, code).Only);

    [Fact]
    public void Time_exceeded_keeps_its_code()
    {
        for (var code = 0; code < 256; code++)
            Assert.Equal(Quoted6.ErrorFrom(Router4As6, 3, code), Translate(11, code).Only);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void Every_pointer_follows_figure_3(int code)
    {
        uint?[] figure = [0, 1, 4, 4, null, null, null, null, 7, 6, null, null, 8, 8, 8, 8, 24, 24, 24, 24];
        for (var pointer = 0; pointer < 256; pointer++)
        {
            var outcome = Translate(12, code, (uint)pointer << 24);
            if (figure.ElementAtOrDefault(pointer) is { } expected)
                Assert.Equal(Quoted6.ErrorFrom(Router4As6, 4, 0, expected), outcome.Only);
            else
                outcome.IsSilentlyDropped(DropReason.UntranslatableIcmp);
        }
    }

    [Fact]
    public void Every_other_type_and_code_is_silently_dropped()
    {
        foreach (var type in Enumerable.Range(0, 256).Except([0, 8, 11]))
        {
            foreach (var code in Enumerable.Range(0, type < 20 ? 256 : 2))
            {
                if ((type, code) is not ((3, <= 13 or 15) or (12, 0 or 2)))
                    Translate(type, code).IsSilentlyDropped(DropReason.UntranslatableIcmp);
            }
        }
    }

    [Theory]
    [InlineData(1400, 1500, 1420)]
    [InlineData(1261, 1500, 1281)]
    [InlineData(576, 1500, 1280)]
    [InlineData(0, 1492, 1280)]
    [InlineData(0, 1493, 1512)]
    [InlineData(0, 2003, 2022)]
    [InlineData(0, 4353, 4372)]
    [InlineData(0, 9000, 8186)]
    [InlineData(0, 17915, 17934)]
    [InlineData(0, 65535, 32020)]
    public void The_mtu_grows_by_20_and_a_missing_one_is_taken_from_the_plateaus(uint mtu, int quotedLength, uint expected) =>
        Assert.Equal(
            (2, 0, expected),
            Relay.Translate(Packet.Udp(Server4, Client4, quotedLength - 28).ErrorFrom(Router4, 3, 4, mtu)).Only.IcmpHeader());

    [Theory]
    [InlineData("0.0.0.0", "2001:db8:46::")]
    [InlineData("127.0.0.1", "2001:db8:46::7f00:1")]
    public void An_illegal_source_is_translated_for_troubleshooting(string source, string expected) =>
        Assert.Equal(expected, Relay.Translate(Quoted4.ErrorFrom(source, 11, 0)).Only.Source);

    [Fact]
    public void A_private_router_s_error_passes_the_well_known_prefix_under_another_source()
    {
        var relay = RelayWith(Defaults with { Prefix = EmbeddingPrefix.Parse("64:ff9b::/96") });

        Assert.Equal(
            "64:ff9b::ac20:1", relay.Translate(Packet.Udp(Server4, "172.32.0.1").ErrorFrom("10.0.0.1", 3, 4)).Only.Source);
    }

    private static Outcome Translate(int type, int code, uint rest = 0) =>
        Relay.Translate(Quoted4.ErrorFrom(Router4, type, code, rest));
}
