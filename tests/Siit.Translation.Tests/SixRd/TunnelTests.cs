using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using static Siit.Translation.Tests.SixRd.Example;

namespace Siit.Translation.Tests.SixRd;

public class TunnelTests
{
    private static readonly Packet Outbound = Packet.Udp(Host, Native), Inbound = Packet.Udp(Native, Host);

    [Theory]
    [InlineData(Native, Relay)]
    [InlineData("2001:db8:0:100::", Relay)]
    [InlineData(OtherHost, OtherEdge)]
    public void An_edge_sends_straight_to_other_sites_and_all_else_to_the_relay(string destination, string peer)
    {
        var inner = Packet.Udp(Host, destination) with { TrafficClass = 0xB9 };

        var sent = CustomerEdge().Pass(inner);

        Assert.Equal(inner.Inside(Edge, peer) with { TrafficClass = 0xB9, Identification = sent.Identification }, sent);
    }

    [Fact]
    public void A_relay_sets_DF_only_from_an_anycast_address()
    {
        var single = BorderRelay(Domain with { Anycast = false });

        Assert.Equal(Inbound.Inside(Relay, Edge) with { DontFragment = true }, BorderRelay().Pass(Inbound));
        Assert.False(single.Pass(Inbound).DontFragment);
        Assert.NotEqual(single.Pass(Inbound).Identification, single.Pass(Inbound).Identification);
    }

    [Fact]
    public void A_fixed_traffic_class_changes_only_the_outer_header()
    {
        var inner = Inbound with { TrafficClass = 0xB8 };

        var sent = BorderRelay(Domain with { TrafficClass = 0x20 }).Pass(inner);

        Assert.Equal((0x20, inner), (sent.TrafficClass, Packet.Parse(sent.Payload)));
    }

    [Fact]
    public void Options_and_padding_go_with_the_outer_header() => Assert.Equal(
        Outbound, BorderRelay().Pass(new(Edge, Relay, 41, [.. Outbound.ToBytes(), 0, 0, 0]) { Options = [1, 1, 1, 0] }));

    [Theory]
    [InlineData(Edge, Host, DropReason.None)]
    [InlineData(OtherEdge, Host, DropReason.SpoofedSource)]
    [InlineData(Edge, Native, DropReason.SpoofedSource)]
    [InlineData(Relay, Native, DropReason.SpoofedSource)]
    [InlineData("11.100.100.1", Host, DropReason.SpoofedSource)]
    [InlineData("192.88.99.1", Host, DropReason.DeniedAddress)]
    [InlineData("127.0.0.1", Host, DropReason.ReservedAddress)]
    [InlineData(Edge, "ff02::1", DropReason.ReservedAddress)]
    [InlineData(Edge, "::ffff:10.100.100.1", DropReason.ReservedAddress)]
    public void A_relay_takes_only_a_sites_own_addresses_from_it(string peer, string source, DropReason expected) =>
        Assert.Equal(expected, BorderRelay().Take(Packet.Udp(source, "3fff::2").Inside(peer, Relay)));

    [Theory]
    [InlineData(Relay, Native, Host, DropReason.None)]
    [InlineData(Relay, Host, Host, DropReason.None)]
    [InlineData(OtherEdge, OtherHost, Host, DropReason.None)]
    [InlineData(OtherEdge, Native, Host, DropReason.SpoofedSource)]
    [InlineData(OtherEdge, Host, Host, DropReason.SpoofedSource)]
    [InlineData(Edge, Host, Host, DropReason.SpoofedSource)]
    [InlineData(Relay, Native, OtherHost, DropReason.ForeignDestination)]
    [InlineData(OtherEdge, OtherHost, Native, DropReason.ForeignDestination)]
    public void An_edge_applies_the_receiving_rules(string peer, string source, string destination, DropReason expected) =>
        Assert.Equal(expected, CustomerEdge().Take(Packet.Udp(source, destination).Inside(peer, Edge)));

    [Fact]
    public void An_edge_sends_only_from_its_own_prefix() =>
        Assert.Equal(DropReason.SpoofedSource, CustomerEdge().Take(Packet.Udp(OtherHost, Native)));

    [Fact]
    public void Each_nodes_own_prefix_is_null_routed()
    {
        var (relay, edge) = (BorderRelay(), CustomerEdge());
        var (toRelay, toEdge) = (Packet.Udp(Native, "2001:db8:0:1ff::1"), Packet.Udp(Native, "2001:db8:6464:1ff::1"));

        Assert.Equal((DropReason.NullRoute, DropReason.NullRoute), (relay.Take(toRelay), edge.Take(toEdge)));
        Assert.Equal(toRelay.ErrorFrom("2001:db8:0:100::", 1, 0), relay.Reply);
        Assert.Equal(toEdge.ErrorFrom("2001:db8:6464:100::", 1, 0), edge.Reply);
    }

    [Fact]
    public void Nothing_goes_to_or_comes_from_another_tunnels_relay()
    {
        var relay = BorderRelay(Domain with { DenyIPv4 = new([IPv4Prefix.Parse("10.100.0.0/16")]) });

        Assert.Equal(DropReason.DeniedAddress, relay.Take(Outbound.Inside(Edge, Relay)));
        Assert.Equal(DropReason.DeniedAddress, relay.Take(Inbound));
        Assert.Equal(Inbound.ErrorFrom("2001:db8:0:100::", 1, 1), relay.Reply);
    }

    [Fact]
    public void A_packet_over_the_tunnel_MTU_is_answered_with_that_MTU()
    {
        var relay = BorderRelay(Domain with { Mtu = 1480 });
        var tooBig = Packet.Udp(Native, Host, 1481 - 48);

        Assert.Equal(1500, relay.Pass(Packet.Udp(Native, Host, 1480 - 48)).Length);
        Assert.Equal(DropReason.OverTunnelMtu, relay.Take(tooBig));
        Assert.Equal(tooBig.ErrorFrom("2001:db8:0:100::", 2, 0, 1480), relay.Reply);
    }

    [Theory]
    [InlineData(3, 1, 0, 1, 3, 0)]
    [InlineData(3, 2, 0, 1, 3, 0)]
    [InlineData(11, 0, 0, 1, 3, 0)]
    [InlineData(3, 4, 1400, 2, 0, 1380)]
    [InlineData(3, 4, 576, 2, 0, 1280)]
    public void An_ICMPv4_error_reaches_the_IPv6_sender(int type, int code, uint rest, int newType, int newCode, uint newRest) =>
        Assert.Equal(
        Inbound.ErrorFrom("2001:db8:0:100::", newType, newCode, newRest),
        BorderRelay().Pass(Inbound.Inside(Relay, Edge).ErrorFrom("10.9.9.9", type, code, rest)));

    [Fact]
    public void An_error_about_a_packet_that_was_never_sent_goes_nowhere()
    {
        var (relay, sent) = (BorderRelay(), Inbound.Inside(Relay, Edge));

        Assert.Equal(DropReason.UnmappedQuote, relay.Take(Inbound.Inside(Relay, OtherEdge).ErrorFrom("10.9.9.9", 3, 1)));
        Assert.Equal(DropReason.MalformedQuote, relay.Take(Packet.Icmp("10.9.9.9", Relay, 3, 1, 0, sent.ToBytes()[..28])));
        Assert.Equal(DropReason.BadIcmpChecksum, relay.Take(sent.ErrorFrom("10.9.9.9", 3, 1).WithChecksum(1)));
    }

    [Fact]
    public void The_relays_IPv4_address_answers_pings_and_nothing_else()
    {
        Assert.Equal(Packet.Echo(Relay, Edge, reply: true), BorderRelay().Pass(Packet.Echo(Edge, Relay)));
        Assert.Equal(DropReason.NotTunnelled, BorderRelay().Take(Packet.Udp(Edge, Relay)));
    }

    [Fact]
    public void A_congestion_mark_moves_to_the_inner_header_or_drops_the_packet()
    {
        Packet Marked(byte inner) => (Outbound with { TrafficClass = inner }).Inside(Edge, Relay) with { TrafficClass = 3 };

        Assert.Equal(0xBB, BorderRelay().Pass(Marked(0xBA)).TrafficClass);
        Assert.Equal(DropReason.Congested, BorderRelay().Take(Marked(0xB8)));
    }

    [Fact]
    public void A_relay_joins_fragments_in_any_order()
    {
        var (relay, inner) = (BorderRelay(), Packet.Udp(Host, Native, 1232));
        var pieces = inner.Inside(Edge, Relay).Fragments(512);

        Assert.Equal((DropReason.None, DropReason.None, null), (relay.Take(pieces[2]), relay.Take(pieces[0]), relay.Sent));
        Assert.Equal(inner, relay.Pass(pieces[1]));
    }

    [Fact]
    public void A_congestion_mark_on_any_fragment_survives_reassembly()
    {
        var relay = BorderRelay();
        var pieces = (Packet.Udp(Host, Native, 1232) with { TrafficClass = 2 }).Inside(Edge, Relay).Fragments(1024);

        relay.Take(pieces[0] with { TrafficClass = 3 });
        Assert.Equal(3, relay.Pass(pieces[1] with { TrafficClass = 2 }).TrafficClass);

        relay.Take(pieces[0] with { TrafficClass = 2 });
        Assert.Equal(2, relay.Pass(pieces[1] with { TrafficClass = 2 }).TrafficClass);
    }

    [Fact]
    public void Fragments_that_overlap_or_come_late_are_counted()
    {
        var (relay, outer) = (BorderRelay(), Packet.Udp(Host, Native, 1232).Inside(Edge, Relay));

        relay.Take(outer.Fragments(512)[0]);
        Assert.Equal(DropReason.ReassemblyFailed, relay.Take(outer.Fragments(256)[1]));

        relay.Take(outer.Fragments(1024)[0]);
        relay.Clock += 60_000;
        Assert.Equal((DropReason.ReassemblyFailed, null), (relay.Take(outer.Fragments(1024)[1]), relay.Sent));
    }

    [Fact]
    public void An_edge_has_the_kernel_cut_up_segments_that_its_card_merged()
    {
        var edge = CustomerEdge();

        edge.Pass(Packet.Tcp(Native, Host, 5000).WithPartialChecksum().Inside(Relay, Edge));

        Assert.Equal((true, 40, 1220), (edge.Offload.HasPartialChecksum, edge.Offload.ChecksumStart, edge.Offload.SegmentSize));
    }

    [Fact]
    public void Every_truncation_is_a_counted_drop()
    {
        Packet[] packets = [Inbound, Outbound.Inside(Edge, Relay), Inbound.Inside(Relay, Edge).ErrorFrom("10.9.9.9", 3, 1)];
        var relay = BorderRelay();
        foreach (var bytes in packets.Select(packet => packet.ToBytes()))
            Assert.All(Enumerable.Range(0, bytes.Length), length => Assert.Equal(DropReason.MalformedHeader, relay.Take(bytes[..length])));
    }
}
