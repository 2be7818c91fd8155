using static Siit.Translation.Tests.Balancing.BalancingRelay;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

/// <summary>The server's address passes from <see cref="Old"/> to <see cref="New"/>.</summary>
public class HandOverTests
{
    private const string Old = A, New = B;

    private readonly BalancingRelay _relay = new(Passing(Old, New));

    [Theory]
    [InlineData(Old)]
    [InlineData(New)]
    public void Both_hosts_send_under_the_address(string host)
    {
        Assert.Equal(Packet.Tcp(Server4, Client4), _relay.Translate(Packet.Tcp(host, Client6)).Only.Unnumbered());
        Assert.Equal(
            Packet.Udp(Client4, Server4).ErrorFrom(Server4, 3, 3),
            _relay.Translate(Packet.Udp(Client6, host).ErrorFrom(host, 1, 4)).Only.Unnumbered());
    }

    [Theory]
    [InlineData(Syn)]
    [InlineData(Syn | Ack)]
    public void A_connection_that_opens_now_is_the_new_host_s_and_any_other_the_old_one_s(byte opening)
    {
        Assert.Equal(Packet.Tcp(Client6, Old), _relay.Translate(Packet.Tcp(Client4, Server4)).Only);
        Assert.Equal(Old, HostOf(Ack));

        Assert.Equal(New, HostOf(opening));
        Assert.Equal([New, New], [HostOf(Ack), HostOf(Fin | Ack)]);
        Assert.Equal(Old, HostOf(Ack, clientPort: 40001));
    }

    [Fact]
    public void All_but_TCP_goes_to_the_new_host() => Assert.All(
        [Packet.Udp(Client4, Server4), Packet.Udp(Client4, Server4, 100).Fragments(64)[1], Packet.Echo(Client4, Server4)],
        packet => Assert.Equal(New, _relay.HostOf(packet)));

    [Fact]
    public void An_entry_counts_only_while_it_names_one_of_the_two()
    {
        HostOf(Syn);

        _relay.Swap(Passing(C, New));
        Assert.Equal(New, HostOf(Ack));

        _relay.Swap(Passing(C, Old));
        Assert.Equal(C, HostOf(Ack));
    }

    [Fact]
    public void Afterwards_the_mapping_is_plain_and_keeps_no_state()
    {
        _relay.Swap(Plain(Server4, New));

        Assert.Equal([New, New, New], [HostOf(Ack), HostOf(Syn), HostOf(Ack)]);
        Assert.Equal(0, _relay.State.Flows.CountProtected(_relay.Now));
        _relay.Translate(Packet.Tcp(Old, Client6)).IsDropped(DropReason.UnmappedSource, Culprit.Source);
    }

    [Theory]
    [InlineData("tcp")]
    [InlineData("udp")]
    public void An_error_goes_to_the_flow_s_owner_or_to_both_if_this_relay_cannot_tell(string protocol)
    {
        var error = Between(protocol, Server4, Port, Client4, 40000).ErrorFrom(Router4, 3, 4, 1400);
        Packet For(string host) => Between(protocol, host, Port, Client6, 40000).ErrorFrom(Router4As6, 2, 0, 1420);

        Assert.Equal([For(New), For(Old)], _relay.Translate(error).Sent);

        _relay.Translate(protocol == "tcp" ? Segment(Syn, to: Server4) : Between("udp", Client4, 40000, Server4, Port));
        Assert.Equal([For(New)], _relay.Translate(error).Sent);
    }

    [Theory]
    [InlineData(Syn, New)]
    [InlineData(Ack, Old)]
    public void Fragments_of_TCP_follow_the_first(byte flags, string host)
    {
        var pieces = Packet.Tcp(Client4, Server4, 100, flags: flags).Fragments(64);

        Assert.Empty(_relay.Translate(pieces[1]).Sent);
        Assert.Equal(Packet.Tcp(Client6, host, 100, flags: flags).Fragments(64), _relay.Translate(pieces[0]).Sent);
    }

    [Fact]
    public void A_target_port_is_shadowed_only_on_the_host_that_is_a_backend()
    {
        _relay.Swap(Passing(Old, New), WebOf(BackendAt(New, port: Port)));

        Assert.Equal(Old, HostOf(Ack));
        _relay.Translate(Segment(Syn, to: Server4)).IsDropped(DropReason.ShadowedPort, Culprit.Destination);
    }

    private static Mapping Passing(string from, string to) => Plain(Server4, to) with { Predecessor = IPv6Address.Parse(from) };

    private string HostOf(byte flags, int clientPort = 40000) => _relay.HostOf(Segment(flags, clientPort, to: Server4));
}
