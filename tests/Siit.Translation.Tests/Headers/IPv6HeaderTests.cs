using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Headers;

/// <summary>RFC 7915 §5.1.</summary>
public class IPv6HeaderTests
{
    private static readonly Packet Sent = Packet.Udp(Server6, Client6), Expected = Packet.Udp(Server4, Client4);

    [Fact]
    public void Traffic_class_and_hop_limit_are_copied_and_the_flow_label_is_lost() => Assert.Equal(
        Expected with { TrafficClass = 0xB9, HopLimit = 33 },
        Relay.Translate(Sent with { TrafficClass = 0xB9, HopLimit = 33, FlowLabel = 0xFFFFF }).Only.Unnumbered());

    [Fact]
    public void The_type_of_service_can_be_fixed() =>
        Assert.Equal(0x20, RelayWith(Defaults with { TrafficClass = 0x20 }).Translate(Sent).Only.TrafficClass);

    [Fact]
    public void A_router_lowers_the_hop_limit() => Assert.Equal(63, Relay.Translate(Sent, countsAsHop: true).Only.HopLimit);

    [Theory]
    [InlineData(1260, false)]
    [InlineData(1261, true)]
    [InlineData(65535, true)]
    public void DF_is_set_above_1260_bytes(int length, bool dontFragment) => Assert.Equal(
        Packet.Udp(Server4, Client4, length - 28) with { DontFragment = dontFragment },
        Relay.Translate(Packet.Udp(Server6, Client6, length - 28)).Only.Unnumbered());

    [Fact]
    public void A_payload_too_long_for_ipv4_is_dropped() =>
        Relay.Translate(Packet.Udp(Server6, Client6, 65536 - 28)).IsDropped(DropReason.TooBig);

    [Fact]
    public void Identifications_do_not_repeat_within_a_flow() =>
        Assert.Distinct(Enumerable.Range(0, 2000).Select(_ => Relay.Translate(Sent).Only.Identification));

    [Theory]
    [InlineData(0)]
    [InlineData(43)]
    [InlineData(60)]
    [InlineData(0, 60, 43, 60)]
    public void Extension_headers_are_skipped(params int[] types) => Assert.Equal(
        Expected,
        Relay.Translate(Sent with { ExtensionHeaders = [.. types.Select((type, i) => ((byte)type, new byte[6 + 8 * i]))] })
            .Only.Unnumbered());

    [Fact]
    public void DF_goes_by_the_size_without_extension_headers() => Assert.False(
        Relay.Translate(Packet.Udp(Server6, Client6, 1232) with { ExtensionHeaders = [(60, new byte[62])] }).Only.DontFragment);

    [Fact]
    public void A_routing_header_with_segments_left_is_pointed_at()
    {
        var packet = Sent with { ExtensionHeaders = [(0, new byte[14]), (43, [4, 1, .. new byte[20]])] };
        var outcome = Relay.Translate(packet);

        outcome.IsDropped(DropReason.RoutingHeader);
        Assert.Equal(packet.ErrorFrom(Dummy6, 4, 0, rest: 40 + 16 + 3), outcome.Reply);
    }

    [Fact]
    public void An_extension_header_that_runs_past_the_packet_is_malformed() => Relay
        .Translate((Sent with { ExtensionHeaders = [(60, new byte[6])] }).ToBytes().With(41, 200))
        .IsSilentlyDropped(DropReason.MalformedHeader);

    [Fact]
    public void Every_other_protocol_is_copied_unless_it_would_pose_as_part_of_ipv4()
    {
        foreach (var protocol in Enumerable.Range(0, 256).Except([0, 6, 17, 43, 44, 58, 60]))
        {
            var outcome = Relay.Translate(Sent with { Protocol = (byte)protocol });
            if (protocol is 1 or 2)
                outcome.IsSilentlyDropped(DropReason.ForeignProtocol);
            else
                Assert.Equal(new(Server4, Client4, (byte)protocol, Sent.Payload), outcome.Only.Unnumbered());
        }
    }
}
