using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Headers;

/// <summary>RFC 7915 §4.5 and §5.5.</summary>
public class TransportChecksumTests
{
    private static readonly Packet Ipsec = Packet.Udp(Client4, Server4, 100, 4500, 4500).WithChecksum(0);

    public static TheoryData<string> Protocols => ["tcp", "udp", "echo", "reply"];

    [Theory]
    [MemberData(nameof(Protocols))]
    public void A_right_checksum_stays_right(string protocol)
    {
        Assert.Equal(Carrying(protocol, Client6, Server6, 21), Relay.Translate(Carrying(protocol, Client4, Server4, 21)).Only);
        Assert.Equal(
            Carrying(protocol, Server4, Client4, 21),
            Relay.Translate(Carrying(protocol, Server6, Client6, 21)).Only.Unnumbered());
    }

    [Theory]
    [MemberData(nameof(Protocols))]
    public void A_wrong_checksum_stays_wrong_by_the_same_amount(string protocol) => Assert.All(
        [Carrying(protocol, Client4, Server4).WithChecksum(0x1234), Carrying(protocol, Server6, Client6).WithChecksum(0x1234)],
        packet =>
        {
            Assert.NotEqual(0xFFFF, packet.TransportSum);
            Assert.Equal(packet.TransportSum, Relay.Translate(packet).Only.TransportSum);
        });

    [Fact]
    public void A_udp_checksum_that_comes_to_zero_is_sent_as_all_ones()
    {
        var port = Packet.Udp(Client6, Server6, port: 0).Checksum;
        var packet = Packet.Udp(Client4, Server4, port: port);

        Assert.Equal(0xFFFF, Relay.Translate(packet).Only.Checksum);
        Assert.Equal(0xFFFF, Relay.Translate(packet.WithChecksum(0)).Only.Checksum);
    }

    [Fact]
    public void An_echo_reply_of_nothing_but_zeros_has_a_right_checksum() =>
        Assert.Equal(0xFFFF, Relay.Translate(Packet.Icmp(Server6, Client6, 129, 0, 0, [])).Only.TransportSum);

    [Fact]
    public void A_missing_udp_checksum_is_computed_forwarded_or_dropped()
    {
        var expected = Packet.Udp(Client6, Server6, 100, 4500, 4500);

        Assert.Equal(expected, Under(UdpZeroChecksum.Compute, Ipsec).Only);
        Assert.Equal(expected.WithChecksum(0), Under(UdpZeroChecksum.Forward, Ipsec).Only);
        Under(UdpZeroChecksum.Drop, Ipsec).IsDropped(DropReason.UdpZeroChecksum);
    }

    [Theory]
    [InlineData(UdpZeroChecksum.Compute, DropReason.UdpZeroChecksumFragment)]
    [InlineData(UdpZeroChecksum.Drop, DropReason.UdpZeroChecksumFragment)]
    [InlineData(UdpZeroChecksum.Forward, DropReason.None)]
    public void A_first_fragment_without_a_checksum_can_only_be_forwarded(UdpZeroChecksum policy, DropReason expected) =>
        Assert.Equal([expected, DropReason.None], Ipsec.Fragments(64).Select(fragment => Under(policy, fragment).Drop));

    [Fact]
    public void A_computed_checksum_covers_the_datagram_and_not_what_follows_it() => Assert.Equal(
        Packet.Udp(Client6, Server6, 100, 4500, 4500).Checksum,
        Relay.Translate(Ipsec with { Payload = [.. Ipsec.Payload, 1, 2, 3] }).Only.Checksum);

    [Theory]
    [InlineData(7)]
    [InlineData(109)]
    public void No_checksum_is_computed_for_an_impossible_length(byte length) =>
        Relay.Translate(Ipsec with { Payload = Ipsec.Payload.With(5, length) }).IsDropped(DropReason.MalformedTransport);

    [Fact]
    public void Ipv6_udp_without_a_checksum_has_none_in_ipv4() =>
        Assert.Equal(0, Relay.Translate(Packet.Udp(Server6, Client6).WithChecksum(0)).Only.Checksum);

    [Fact]
    public void The_summary_of_a_drop_has_addresses_and_ports() =>
        Assert.Equal($"UDP {Client4}:4500 > {Server4}:4500", PacketSummary.Describe(Ipsec.ToBytes()));

    private static Outcome Under(UdpZeroChecksum policy, Packet packet) =>
        RelayWith(Defaults with { UdpZeroChecksum = policy }).Translate(packet);
}
