using static Siit.Translation.Tests.Balancing.BalancingRelay;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

public class SourceRangeTests
{
    private const string Stranger = "198.51.100.77", Stranger6 = "2001:db8:46::c633:644d";

    private static readonly IPv4PrefixSet Clients = Networks("203.0.113.0/24");

    private readonly BalancingRelay _relay = new(Server with { SourceRanges = Clients }, Web(A) with { SourceRanges = Clients });

    [Theory]
    [InlineData(Server4)]
    [InlineData(Service4)]
    public void A_stranger_learns_nothing(string address)
    {
        Packet[] From(string client) =>
        [
            Packet.Tcp(client, address, port: Port), Packet.Udp(client, address, port: 22), Packet.Echo(client, address),
            new(client, address, 47, new byte[12]), .. Packet.Udp(client, address, 100, port: Port).Fragments(64).Reverse(),
        ];

        Assert.All(From(Stranger), packet => _relay.Translate(packet).IsSilentlyDropped(DropReason.SourceNotAllowed, Culprit.Source));
        Assert.All(From(Client4), packet => Assert.NotEqual(DropReason.SourceNotAllowed, _relay.Translate(packet).Drop));
    }

    [Fact]
    public void Empty_ranges_admit_nobody()
    {
        _relay.Swap(Server with { SourceRanges = Networks() }, Web(A) with { SourceRanges = Networks() });

        _relay.Translate(Packet.Tcp(Client4, Server4)).IsSilentlyDropped(DropReason.SourceNotAllowed, Culprit.Source);
        _relay.Translate(Request("tcp")).IsSilentlyDropped(DropReason.SourceNotAllowed, Culprit.Source);
    }

    [Fact]
    public void Each_holder_of_a_shared_address_has_its_own_ranges()
    {
        _relay.Swap(Web(A) with { SourceRanges = Clients }, Service("open", 25, BackendAt(B)));

        Assert.Equal(B, _relay.HostOf(Packet.Tcp(Stranger, Service4, port: 25)));
        Assert.Equal(1, _relay.Translate(Packet.Echo(Stranger, Service4)).Verdict.BalancedIndex);
        Assert.All(
            Packet.Udp(Stranger, Service4, 100, port: Port).Fragments(64),
            piece => _relay.Translate(piece).IsSilentlyDropped(DropReason.SourceNotAllowed, Culprit.Source));
    }

    [Fact]
    public void An_open_connection_ends_when_its_client_is_taken_out()
    {
        _relay.Translate(Segment(Syn));

        _relay.Swap(Web(A) with { SourceRanges = Networks("198.51.100.0/24") });

        _relay.Translate(Segment(Ack)).IsSilentlyDropped(DropReason.SourceNotAllowed, Culprit.Source);
    }

    [Theory]
    [InlineData(Server4, Server6)]
    [InlineData(Service4, A)]
    public void An_error_is_judged_by_the_quoted_peer_and_not_by_its_router(string address, string host)
    {
        Assert.Equal(host, _relay.HostOf(Between("tcp", address, Port, Client4, 1).ErrorFrom(Stranger, 3, 4, 1400)));

        _relay.Translate(Between("tcp", address, Port, Stranger, 1).ErrorFrom(Client4, 3, 4, 1400))
            .IsSilentlyDropped(DropReason.SourceNotAllowed, Culprit.QuotedDestination);
    }

    [Fact]
    public void Packets_to_IPv4_are_not_judged() => Assert.Equal(Stranger, _relay.HostOf(Packet.Udp(Server6, Stranger6)));

    [Theory]
    [InlineData(Service6, A)]
    [InlineData("2001:db8:46::c000:201", Server6)]
    public void A_hairpin_is_judged_by_the_caller_s_IPv4_address(string called, string host)
    {
        var ranges = Networks("192.0.2.2");
        _relay.Swap(
            Server with { SourceRanges = ranges }, Web(A) with { SourceRanges = ranges }, Plain("192.0.2.2", B), Plain("192.0.2.3", C));

        Assert.Equal(host, _relay.HostOf(Packet.Tcp(B, called, port: Port)));
        _relay.Translate(Packet.Tcp(C, called, port: Port)).IsSilentlyDropped(DropReason.SourceNotAllowed, Culprit.Source);
    }
}
