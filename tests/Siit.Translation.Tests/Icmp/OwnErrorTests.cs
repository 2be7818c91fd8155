using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Icmp;

/// <summary>RFC 7915 §4.4 and §5.4.</summary>
public class OwnErrorTests
{
    private const string Unused4 = "192.0.2.99", Unmapped6 = "2001:db8:12:34::2";

    [Theory]
    [InlineData("udp", 20)]
    [InlineData("tcp", 1400)]
    [InlineData("echo", 20)]
    public void A_refusal_is_answered_as_administratively_prohibited(string protocol, int data)
    {
        var (ipv4, ipv6) = (Carrying(protocol, Client4, Unused4, data), Carrying(protocol, Unmapped6, Client6, data));

        Assert.Equal(
            ipv4.ErrorFrom(Dummy4, 3, 13) with { TrafficClass = 0xC0, DontFragment = true }, Relay.Translate(ipv4).Reply);
        Assert.Equal(ipv6.ErrorFrom(Dummy6, 1, 1), Relay.Translate(ipv6).Reply);
    }

    [Theory]
    [InlineData(Client4, Server4, 0, Dummy4, 11)]
    [InlineData(Client4, Server4, 1, Dummy4, 11)]
    [InlineData(Server6, Client6, 0, Dummy6, 3)]
    [InlineData(Server6, Client6, 1, Dummy6, 3)]
    public void A_router_reports_a_hop_limit_that_runs_out(string source, string destination, byte hopLimit, string own, int type)
    {
        var packet = Packet.Udp(source, destination) with { HopLimit = hopLimit };
        var outcome = Relay.Translate(packet, countsAsHop: true);

        outcome.IsDropped(DropReason.HopLimitExceeded);
        Assert.Equal(packet.ErrorFrom(own, type, 0).Payload, outcome.Reply.Payload);
    }

    [Fact]
    public void Errors_later_fragments_and_reserved_addresses_get_no_answer() => Assert.All(
        [
            Packet.Udp(Server4, Client4).ErrorFrom(Router4, 3, 1),
            Packet.Udp(Client6, Server6).ErrorFrom(Router6, 1, 0),
            Packet.Udp(Client4, Server4).Fragments(16)[1],
            Packet.Udp(Server6, Client6).Fragments(16)[1],
            Packet.Udp("0.0.0.0", Server4),
            Packet.Udp(Client4, "224.0.0.1"),
            Packet.Udp(Server6, "ff0e::1"),
        ],
        packet =>
            Relay.Translate(packet with { HopLimit = 1 }, countsAsHop: true).IsSilentlyDropped(DropReason.HopLimitExceeded));

    [Fact]
    public void The_sources_can_be_set()
    {
        var relay = RelayWith(
            Defaults with { IcmpErrorSources = Networks("198.51.100.1"), Icmpv6ErrorSource = IPv6Address.Parse("2001:db8::e") });

        Assert.Equal("198.51.100.1", relay.Translate(Packet.Udp(Client4, Unused4)).Reply.Source);
        Assert.Equal("2001:db8::e", relay.Translate(Packet.Udp(Unmapped6, Client6)).Reply.Source);
    }

    [Fact]
    public void Every_reason_for_a_drop_has_a_label_of_its_own()
    {
        Assert.Distinct(DropReasons.All.Select(reason => reason.Text().Name));
        Assert.All(DropReasons.All, reason => Assert.Matches("^[a-z0-9_]+$", reason.Text().Name));
    }
}
