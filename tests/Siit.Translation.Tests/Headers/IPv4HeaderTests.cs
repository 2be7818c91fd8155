using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Headers;

/// <summary>RFC 7915 §4.1.</summary>
public class IPv4HeaderTests
{
    private static readonly Packet Sent = Packet.Udp(Client4, Server4), Expected = Packet.Udp(Client6, Server6);

    // Spelt out, so that the builder and the translator cannot share a mistake.
    [Fact]
    public void Each_field_is_where_the_RFC_puts_it() => Assert.Equal(
        "6B9000000002FD21" + "20010DB80046000000000000CB007132" + "20010DB8001200340000000000000001" + "ABCD",
        Convert.ToHexString(
            Relay.Translate(Convert.FromHexString("45B900161234400021FD47CACB007132C0000201ABCD")).Only.ToBytes()));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_whole_packet_gets_no_fragment_header(bool dontFragment) =>
        Assert.Equal(Expected, Relay.Translate(Sent with { DontFragment = dontFragment, Identification = 7 }).Only);

    [Fact]
    public void The_traffic_class_can_be_fixed() =>
        Assert.Equal(Expected, RelayWith(Defaults with { TrafficClass = 0 }).Translate(Sent with { TrafficClass = 0xB8 }).Only);

    [Theory]
    [InlineData(2, 1)]
    [InlineData(255, 254)]
    public void A_router_lowers_the_hop_limit_and_a_device_copies_it(byte before, byte after)
    {
        Assert.Equal(after, Relay.Translate(Sent with { HopLimit = before }, countsAsHop: true).Only.HopLimit);
        Assert.Equal(before, Relay.Translate(Sent with { HopLimit = before }).Only.HopLimit);
    }

    [Theory]
    [InlineData("01010100")]
    [InlineData("94040000")]
    [InlineData("0707040000000000")]
    [InlineData("0083FFFF")]
    [InlineData("830708C633640200")]
    [InlineData("890708C633640200")]
    public void Options_and_expired_source_routes_are_ignored(string options) =>
        Assert.Equal(Expected, Relay.Translate(Sent with { Options = Convert.FromHexString(options) }).Only);

    [Theory]
    [InlineData("830704C633640200")]
    [InlineData("01890704C6336402")]
    public void An_unexpired_source_route_fails(string options)
    {
        var packet = Sent with { Options = Convert.FromHexString(options) };
        var outcome = Relay.Translate(packet);

        outcome.IsDropped(DropReason.SourceRoute);
        Assert.Equal(packet.ErrorFrom(Dummy4, 3, 5).Payload, outcome.Reply.Payload);
    }

    [Theory]
    [InlineData("07000000")]
    [InlineData("07050000")]
    [InlineData("01010107")]
    [InlineData("83020000")]
    public void An_option_of_an_impossible_length_is_malformed(string options) =>
        Relay.Translate(Sent with { Options = Convert.FromHexString(options) }).IsSilentlyDropped(DropReason.MalformedHeader);

    [Fact]
    public void A_wrong_header_checksum_is_not_repaired() =>
        Relay.Translate(Sent.ToBytes().With(8, 63)).IsSilentlyDropped(DropReason.BadHeaderChecksum);

    [Fact]
    public void A_link_s_padding_is_left_behind() => Assert.Equal(Expected, Relay.Translate([.. Sent.ToBytes(), 1, 2, 3]).Only);

    [Fact]
    public void Every_other_protocol_is_copied_unless_it_would_pose_as_part_of_ipv6()
    {
        foreach (var protocol in Enumerable.Range(0, 256).Except([1, 6, 17]))
        {
            var outcome = Relay.Translate(Sent with { Protocol = (byte)protocol });
            if (protocol is 0 or 2 or 43 or 44 or 58 or 60)
                outcome.IsSilentlyDropped(DropReason.ForeignProtocol);
            else
                Assert.Equal(new(Client6, Server6, (byte)protocol, Sent.Payload), outcome.Only);
        }
    }
}
