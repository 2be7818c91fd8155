using Siit.Translation.Balancing;
using Siit.Translation.Rules;
using static Siit.Translation.Tests.Balancing.BalancingRelay;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

/// <summary>What a balanced mapping makes of whole packets.</summary>
public class PortTests
{
    private const string OwnOfA = "192.0.2.2";

    private readonly BalancingRelay _relay = new(Server, Web(A));

    [Theory]
    [InlineData("tcp")]
    [InlineData("udp")]
    public void Address_and_port_change_in_both_directions(string protocol)
    {
        var request = _relay.Translate(Request(protocol));
        var reply = _relay.Translate(Between(protocol, A, TargetPort, Client6, 40000));

        Assert.Equal(Between(protocol, Client6, 40000, A, TargetPort), request.Only);
        Assert.Equal(Between(protocol, Service4, Port, Client4, 40000), reply.Only.Unnumbered());
        Assert.All([request.Verdict, reply.Verdict], verdict => Assert.Equal((-1, 0), (verdict.MappingIndex, verdict.BalancedIndex)));
    }

    [Theory]
    [InlineData(nameof(BackendState.Terminating))]
    [InlineData(nameof(BackendState.NotReady))]
    public void A_backend_s_packets_leave_in_any_state(string state) => Assert.Equal(
        Service4,
        new BalancingRelay(WebOf(BackendAt(A, Enum.Parse<BackendState>(state))))
            .Translate(Between("udp", A, TargetPort, Client6, 40000)).Only.Source);

    [Fact]
    public void Each_backend_has_its_own_target_port()
    {
        _relay.Swap(WebOf(BackendAt(A, port: 1001), BackendAt(B, port: 1002)));

        var targets = Enumerable.Range(1, 30).Select(port => _relay.Translate(Request("tcp", port)).Only)
            .Select(sent => (sent.Destination, sent.Payload.At16(2)));

        Assert.Equal([(A, 1001), (B, 1002)], targets.Distinct().Order());
    }

    [Fact]
    public void A_wrong_checksum_stays_as_wrong()
    {
        var damaged = Request("tcp").WithChecksum(0x1234);

        Assert.Equal(damaged.TransportSum, _relay.Translate(damaged).Only.TransportSum);
    }

    [Fact]
    public void No_client_port_makes_a_UDP_checksum_of_zero()
    {
        // The port is added to the sum, so this one makes the translated checksum come out as zero.
        var port = Between("udp", Client6, 0, A, TargetPort).Checksum;

        Assert.Equal(0xFFFF, _relay.Translate(Request("udp", port)).Only.Checksum);
    }

    [Theory]
    [InlineData("tcp", 0)]
    [InlineData("tcp", 1200)]
    [InlineData("udp", 0)]
    [InlineData("udp", 1200)]
    public void A_partial_checksum_stays_partial_and_a_super_packet_whole(string protocol, int segment)
    {
        var data = segment == 0 ? 100 : 30_000;
        (Packet Sent, Packet Expected)[] ways =
        [
            (Request(protocol, data: data), Between(protocol, Client6, 40000, A, TargetPort, data)),
            (Between(protocol, A, TargetPort, Client6, 40000, data), Between(protocol, Service4, Port, Client4, 40000, data)),
        ];
        Assert.All(ways, way =>
        {
            var outcome = _relay.Translate(way.Sent.WithPartialChecksum(), way.Sent.LeftToDevice(segment));

            Assert.Equal(way.Expected.WithPartialChecksum(), outcome.Only.Unnumbered());
            Assert.Equal([way.Expected.LeftToDevice(segment)], outcome.Offloads);
        });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_relay_s_own_fragments_carry_the_target_port(bool partial)
    {
        var request = Request("udp", data: 1400) with { Identification = 7 };
        var expected = Between("udp", Client6, 40000, A, TargetPort, 1400) with { Identification = 7 };

        var outcome = partial ? _relay.Translate(request.WithPartialChecksum(), request.LeftToDevice()) : _relay.Translate(request);

        Assert.Equal(expected.Fragments(1232), outcome.Sent);
    }

    [Fact]
    public void UDP_without_a_checksum_follows_the_setting()
    {
        var (bare, expected) = (Request("udp").WithChecksum(0), Between("udp", Client6, 40000, A, TargetPort));
        Assert.Equal(expected, _relay.Translate(bare).Only);
        Assert.Equal(0, _relay.Translate(Between("udp", A, TargetPort, Client6, 40000).WithChecksum(0)).Only.Checksum);

        _relay.Swap(Web(A), Defaults with { UdpZeroChecksum = UdpZeroChecksum.Forward });
        Assert.Equal(expected.WithChecksum(0), _relay.Translate(bare).Only);

        _relay.Swap(Web(A), Defaults with { UdpZeroChecksum = UdpZeroChecksum.Drop });
        Assert.Equal(bare, _relay.Translate(bare).Reply!.Quote());
    }

    [Fact]
    public void Mappings_share_an_address_by_port()
    {
        _relay.Swap(Web(A), Service("mail", 25, BackendAt(B, port: 2525)));

        var outcome = _relay.Translate(Between("tcp", Client4, 40000, Service4, 25));

        Assert.Equal((Between("tcp", Client6, 40000, B, 2525), 1), (outcome.Only, outcome.Verdict.BalancedIndex));
        Assert.Equal(A, _relay.HostOf(Request("tcp")));
        Assert.Equal(25, _relay.Translate(Between("tcp", B, 2525, Client6, 40000)).Only.Payload.At16(0));
    }

    [Fact]
    public void A_backend_s_own_mapping_keeps_all_but_the_target_port()
    {
        _relay.Swap(Web(A), Plain(OwnOfA, A));

        Assert.Equal(Service4, _relay.Translate(Between("tcp", A, TargetPort, Client6, 40000)).Only.Source);
        Assert.Equal(Packet.Tcp(OwnOfA, Client4), _relay.Translate(Packet.Tcp(A, Client6)).Only.Unnumbered());
        Assert.Equal(Packet.Tcp(Client6, A), _relay.Translate(Packet.Tcp(Client4, OwnOfA)).Only);
        Assert.Equal(OwnOfA, _relay.Translate(Packet.Echo(A, Client6)).Only.Source);
        Assert.Equal(A, _relay.HostOf(Packet.Echo(Client4, OwnOfA)));

        var shadowed = _relay.Translate(Between("tcp", Client4, 40000, OwnOfA, TargetPort));
        shadowed.IsDropped(DropReason.ShadowedPort, Culprit.Destination);
        Assert.Equal((3, 13, 0u), shadowed.Reply!.IcmpHeader());
    }

    [Fact]
    public void A_backend_with_no_mapping_sends_from_nothing_but_its_target_port()
    {
        _relay.Translate(Packet.Tcp(A, Client6)).IsDropped(DropReason.UnmappedSource, Culprit.Source);
        _relay.Translate(Packet.Echo(A, Client6)).IsDropped(DropReason.UnmappedSource, Culprit.Source);
        _relay.Translate(Between("tcp", A, TargetPort, Router6, 1)).IsDropped(DropReason.UnmappedDestination, Culprit.Destination);
    }

    [Fact]
    public void A_balanced_address_wins_over_a_shorter_mapping()
    {
        _relay.Swap(Web(A), Plain("192.0.2.0/24", "2001:db8:99::/120"));

        Assert.Equal(A, _relay.HostOf(Request("tcp")));
        Assert.Equal("2001:db8:99::51", _relay.HostOf(Packet.Tcp(Client4, "192.0.2.81")));
        _relay.Translate(Packet.Tcp(Client4, Service4, port: 22)).IsDropped(DropReason.ClosedPort, Culprit.Destination);
        Assert.True(_relay.Rules.Admit(new(IPv4Address.Parse(Client4), IPv4Address.Parse(Service4)), hairpinned: false).IsRefused);
    }

    [Fact]
    public void Nobody_else_sends_under_a_balanced_address()
    {
        _relay.Translate(Packet.Udp(Service4, Server4)).IsSilentlyDropped(DropReason.SpoofedSource, Culprit.Source);
        _relay.Translate(Packet.Echo(Service4, Service4)).IsSilentlyDropped(DropReason.SpoofedSource, Culprit.Source);
        _relay.Translate(Between("udp", Server4, 1, Service4, Port)).IsSilentlyDropped(DropReason.SpoofedSource, Culprit.Source);
        _relay.Translate(Between("udp", Service6, Port, Client6, 1)).IsSilentlyDropped(DropReason.SpoofedSource, Culprit.Source);
    }

    [Fact]
    public void Reserved_and_denied_clients_are_refused_as_by_a_plain_mapping()
    {
        _relay.Swap(Web(A), Defaults with { DenyIPv4 = Networks("203.0.113.0/24") });

        _relay.Translate(Packet.Echo("127.0.0.1", Service4)).IsSilentlyDropped(DropReason.ReservedAddress, Culprit.Source);
        _relay.Translate(Request("tcp")).IsDropped(DropReason.DeniedAddress, Culprit.Source);
        _relay.Translate(Between("tcp", A, TargetPort, Client6, 1)).IsDropped(DropReason.DeniedAddress, Culprit.Destination);
    }

    [Fact]
    public void The_relay_answers_ping()
    {
        _relay.Swap(Web());

        var outcome = _relay.Translate(Packet.Echo(Client4, Service4, 1400) with { HopLimit = 3, Options = [1, 1, 1, 0] });

        Assert.Equal(Packet.Echo(Service4, Client4, 1400, reply: true), outcome.Only);
        Assert.Equal((DropReason.None, 0), (outcome.Drop, outcome.Verdict.BalancedIndex));
    }

    [Fact]
    public void Other_ICMP_gets_no_answer()
    {
        var echo = Packet.Echo(Client4, Service4, 100);

        _relay.Translate(echo.WithChecksum(1)).IsSilentlyDropped(DropReason.BadIcmpChecksum);
        Assert.All(echo.Fragments(64), piece => _relay.Translate(piece).IsSilentlyDropped(DropReason.FragmentedIcmp));
        _relay.Translate(Packet.Echo(Client4, Service4, reply: true)).IsSilentlyDropped(DropReason.ClosedPort, Culprit.Destination);
    }

    [Fact]
    public void Pings_past_the_limit_are_dropped()
    {
        RateLimit limit = new();
        BorderRules rules = new(_relay.Rules.Table, new() { PingLimit = limit });
        Assert.Single(rules.Translate(Packet.Echo(Client4, Service4)).Sent);

        // At this rate one token is a second's worth, which the pings then lack.
        Assert.True(SpinWait.SpinUntil(() => limit.TryTake(perSecond: 1), TestKit.Wait.Deadline));

        rules.Translate(Packet.Echo(Client4, Service4)).IsSilentlyDropped(DropReason.PingLimitExceeded);
    }

    [Fact]
    public void The_balanced_address_itself_reports_closed_ports_and_protocols()
    {
        _relay.Swap(Web());
        (Packet Packet, DropReason Reason, int Code)[] cases =
        [
            (Packet.Tcp(Client4, Service4, port: 22), DropReason.ClosedPort, 3),
            (Packet.Udp(Client4, Service4, port: 22), DropReason.ClosedPort, 3),
            (Request("tcp"), DropReason.NoBackend, 3),
            (new(Client4, Service4, 47, new byte[12]), DropReason.ClosedPort, 2),
        ];
        Assert.All(cases, expected =>
        {
            var outcome = _relay.Translate(expected.Packet);

            Assert.Equal((expected.Reason, (Service4, Client4)), (outcome.Drop, outcome.Reply!.Addresses()));
            Assert.Equal(((3, expected.Code, 0u), expected.Packet), (outcome.Reply!.IcmpHeader(), outcome.Reply!.Quote()));
        });
    }

    [Fact]
    public void A_header_that_is_cut_short_is_dropped_before_its_ports_are_read() => Assert.All(Enumerable.Range(0, 20), length =>
        Assert.All([Request("tcp"), Between("tcp", A, TargetPort, Client6, 1)], packet =>
            _relay.Translate(packet with { Payload = packet.Payload[..length] }).IsSilentlyDropped(DropReason.MalformedTransport)));
}
