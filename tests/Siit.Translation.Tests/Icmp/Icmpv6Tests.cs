using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Icmp;

/// <summary>RFC 7915 §5.2.</summary>
public class Icmpv6Tests
{
    private static readonly Packet Quoted6 = Packet.Udp(Client6, Server6), Quoted4 = Packet.Udp(Client4, Server4);

    [Theory]
    [InlineData(1, 0, 1)]
    [InlineData(1, 1, 10)]
    [InlineData(1, 2, 1)]
    [InlineData(1, 3, 1)]
    [InlineData(1, 4, 3)]
    [InlineData(4, 1, 2)]
    public void These_become_destination_unreachable(int type, int code, int newCode) =>
        Assert.Equal(Quoted4.ErrorFrom(Server4, 3, newCode), Translate(type, code, rest: 6).Only.Unnumbered());

    [Fact]
    public void Time_exceeded_keeps_its_code_and_that_of_packet_too_big_is_ignored()
    {
        for (var code = 0; code < 256; code++)
        {
            Assert.Equal(Quoted4.ErrorFrom(Server4, 11, code), Translate(3, code).Only.Unnumbered());
            Assert.Equal(Quoted4.ErrorFrom(Server4, 3, 4, 1380), Translate(2, code, 1400).Only.Unnumbered());
        }
    }

    [Fact]
    public void Every_pointer_follows_figure_6()
    {
        uint?[] figure = [0, 1, null, null, 2, 2, 9, 8, .. Enumerable.Repeat(12u, 16), .. Enumerable.Repeat(16u, 16)];
        foreach (var pointer in Enumerable.Range(0, 300).Concat([1 << 16, 1 << 24, -1]))
        {
            var outcome = Translate(4, 0, (uint)pointer);
            if (figure.ElementAtOrDefault(pointer) is { } expected)
                Assert.Equal(Quoted4.ErrorFrom(Server4, 12, 0, expected << 24), outcome.Only.Unnumbered());
            else
                outcome.IsSilentlyDropped(DropReason.UntranslatableIcmp);
        }
    }

    [Fact]
    public void Every_other_type_and_code_is_silently_dropped()
    {
        foreach (var type in Enumerable.Range(0, 256).Except([2, 3, 128, 129]))
        {
            foreach (var code in Enumerable.Range(0, type < 5 ? 256 : 2))
            {
                if ((type, code) is not ((1, <= 4) or (4, <= 1)))
                    Translate(type, code).IsSilentlyDropped(DropReason.UntranslatableIcmp);
            }
        }
    }

    [Theory]
    [InlineData(1280, false, 1260)]
    [InlineData(1280, true, 1252)]
    [InlineData(9000, false, 8980)]
    [InlineData(0, false, 68)]
    [InlineData(uint.MaxValue, false, 65535)]
    public void The_mtu_shrinks_by_20_or_by_28_for_a_fragment(uint mtu, bool fragment, uint expected) => Assert.Equal(
        (3, 4, expected),
        Relay.Translate((Packet.Udp(Client6, Server6, 1400) with { MoreFragments = fragment }).ErrorFrom(Server6, 2, 0, mtu))
            .Only.IcmpHeader());

    [Theory]
    [InlineData("::")]
    [InlineData("::1")]
    [InlineData("ff02::1")]
    public void An_error_from_an_illegal_source_is_silently_dropped(string source) =>
        Relay.Translate(Quoted6.ErrorFrom(source, 3, 0)).IsSilentlyDropped(DropReason.ReservedAddress, Culprit.Source);

    private static Outcome Translate(int type, int code, uint rest = 0) =>
        Relay.Translate(Quoted6.ErrorFrom(Server6, type, code, rest));
}
