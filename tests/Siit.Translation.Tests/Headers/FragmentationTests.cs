using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Headers;

/// <summary>RFC 7915 §4.1 and §5.1.1.</summary>
public class FragmentationTests
{
    [Theory]
    [InlineData(1260, false, 1280, new[] { 1280 })]
    [InlineData(1261, false, 1280, new[] { 1280, 57 })]
    [InlineData(1328, true, 1280, new[] { 1348 })]
    [InlineData(1328, false, 1280, new[] { 1280, 124 })]
    [InlineData(1480, false, 1500, new[] { 1500 })]
    [InlineData(1500, false, 1500, new[] { 1496, 80 })]
    [InlineData(8980, true, 1280, new[] { 9000 })]
    public void Only_a_packet_with_DF_clear_is_cut_to_the_lowest_mtu(int length, bool dontFragment, int lowest, int[] expected)
    {
        var packet = Packet.Udp(Client4, Server4, length - 28) with { DontFragment = dontFragment };

        Assert.Equal(expected, RelayWith(Defaults with { LowestIPv6Mtu = lowest }).Translate(packet).Sent.Select(p => p.Length));
    }

    [Theory]
    [InlineData("udp", 65507)]
    [InlineData("tcp", 3000)]
    [InlineData("echo", 1472)]
    public void The_pieces_carry_the_identification_and_make_up_the_packet(string protocol, int data) => Assert.Equal(
        (Carrying(protocol, Client6, Server6, data) with { Identification = 0xBEEF }).Fragments(1232),
        Relay.Translate(Carrying(protocol, Client4, Server4, data) with { Identification = 0xBEEF }).Sent);

    [Theory]
    [InlineData("udp")]
    [InlineData("tcp")]
    public void Ipv4_fragments_get_a_fragment_header(string protocol) => Assert.Equal(
        (Carrying(protocol, Client6, Server6, 2000) with { Identification = 0xBEEF }).Fragments(800),
        (Carrying(protocol, Client4, Server4, 2000) with { Identification = 0xBEEF }).Fragments(800)
            .Select(fragment => Relay.Translate(fragment).Only));

    [Fact]
    public void Fragments_that_are_too_long_are_cut_again() => Assert.Equal(
        Packet.Udp(Client6, Server6, 4400).Fragments(1480).SelectMany(fragment => fragment.Fragments(1232)),
        Packet.Udp(Client4, Server4, 4400).Fragments(1480).SelectMany(fragment => Relay.Translate(fragment).Sent));

    [Fact]
    public void Ipv6_fragments_keep_the_low_half_of_the_identification_and_have_DF_clear() => Assert.Equal(
        (Packet.Udp(Server4, Client4, 4000) with { Identification = 0xBEEF }).Fragments(1448),
        (Packet.Udp(Server6, Client6, 4000) with { Identification = 0xDEADBEEF, ExtensionHeaders = [(0, new byte[6])] })
            .Fragments(1448).Select(fragment => Relay.Translate(fragment).Only));

    [Theory]
    [InlineData("udp")]
    [InlineData("echo")]
    public void An_atomic_fragment_is_accepted(string protocol) => Assert.Equal(
        Carrying(protocol, Server4, Client4, 1400) with { Identification = 5 },
        Relay.Translate(Carrying(protocol, Server6, Client6, 1400) with { IsAtomicFragment = true, Identification = 5 }).Only);

    [Theory]
    [InlineData(43, DropReason.HeaderAfterFragment)]
    [InlineData(44, DropReason.HeaderAfterFragment)]
    [InlineData(51, DropReason.HeaderAfterFragment)]
    [InlineData(60, DropReason.HeaderAfterFragment)]
    [InlineData(50, DropReason.None)]
    public void Only_ESP_may_follow_a_fragment_header(byte protocol, DropReason expected) => Assert.All(
        new Packet(Server6, Client6, protocol, new byte[64]).Fragments(32),
        fragment => Assert.Equal(expected, Relay.Translate(fragment).Drop));

    [Theory]
    [InlineData(Client4, Server4)]
    [InlineData(Server6, Client6)]
    public void Fragments_of_icmp_are_dropped(string source, string destination) => Assert.All(
        Packet.Echo(source, destination, 2000).Fragments(800),
        fragment => Relay.Translate(fragment).IsSilentlyDropped(DropReason.FragmentedIcmp));

    [Theory]
    [InlineData(Client4, Server4)]
    [InlineData(Server6, Client6)]
    public void A_fragment_that_no_host_could_reassemble_is_malformed(string source, string destination)
    {
        var packet = Packet.Udp(source, destination, 21);

        Relay.Translate(packet with { MoreFragments = true }).IsSilentlyDropped(DropReason.MalformedHeader);
        Relay.Translate(packet with { FragmentOffset = 65528 }).IsSilentlyDropped(DropReason.MalformedHeader);
    }

    [Fact]
    public void A_first_fragment_must_hold_the_tcp_header() =>
        Relay.Translate(Packet.Tcp(Client4, Server4).Fragments(16)[0]).IsSilentlyDropped(DropReason.MalformedTransport);
}
