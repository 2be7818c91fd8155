using Siit.Translation.Balancing;
using static Siit.Translation.Tests.Balancing.BalancingRelay;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

/// <summary>ICMP errors go by the ports that they quote.</summary>
public class BalancedErrorTests
{
    [Theory]
    [InlineData("tcp")]
    [InlineData("udp")]
    public void A_relay_that_never_saw_the_flow_finds_its_backend(string protocol) => Assert.All(Enumerable.Range(40000, 20), port =>
    {
        var backend = new BalancingRelay(Web(A, B, C)).HostOf(Request(protocol, port));

        var outcome = new BalancingRelay(Web(A, B, C)).Translate(TooBig(protocol, port));

        Assert.Equal(Between(protocol, backend, TargetPort, Client6, port).ErrorFrom(Router4As6, 2, 0, 1420), outcome.Only);
        Assert.Equal(0, outcome.Verdict.BalancedIndex);
    });

    [Fact]
    public void An_entry_comes_before_the_hash_and_is_not_touched()
    {
        var port = PortThatHashesTo(B, Web(A, B));
        BalancingRelay relay = new(Web(A));
        relay.Translate(Segment(Syn, port));

        relay.Swap(Web(A, B));

        Assert.Equal(A, relay.HostOf(TooBig("tcp", port)));
        Assert.Equal(0, relay.State.Flows.CountProtected(relay.Now));
    }

    [Fact]
    public void An_error_makes_no_entry()
    {
        var port = PortThatHashesTo(B, Web(A, B));
        BalancingRelay relay = new(Web(A));
        relay.Translate(TooBig("tcp", port));

        relay.Swap(Web(A, B));

        Assert.Equal(B, relay.HostOf(Segment(Ack, port)));
    }

    [Fact]
    public void Four_bytes_of_transport_header_are_enough()
    {
        BalancingRelay relay = new(Web(A));
        var reply = Between("tcp", Service4, Port, Client4, 40000).ToBytes();
        Outcome Quoting(int length) => relay.Translate(Packet.Icmp(Router4, Service4, 11, 0, 0, reply[..(20 + length)]));

        Assert.All(Enumerable.Range(0, 4), length => Quoting(length).IsSilentlyDropped(DropReason.UnmappedQuote, Culprit.QuotedSource));
        Assert.All(Enumerable.Range(4, 20), length => Assert.Equal(TargetPort, Quoting(length).Only.Quote().Payload.At16(0)));
    }

    [Fact]
    public void An_error_about_a_first_fragment_has_its_port_rewritten()
    {
        var first = Between("udp", Service4, Port, Client4, 40000, 200).Fragments(104)[0];

        var error = new BalancingRelay(Web(A)).Translate(first.ErrorFrom(Client4, 11, 1)).Only;

        Assert.Equal(Between("udp", A, TargetPort, Client6, 40000, 200).Fragments(104)[0], error.Quote());
    }

    [Fact]
    public void An_error_that_names_no_backend_is_dropped_in_silence()
    {
        BalancingRelay relay = new(Server, Web(A), Service("empty", 81));
        Outcome About(Packet quoted, string to = Service4) => relay.Translate(Packet.Icmp(Router4, to, 11, 0, 0, quoted.ToBytes()));

        About(Between("tcp", Service4, 22, Client4, 1)).IsSilentlyDropped(DropReason.ClosedPort, Culprit.QuotedSource);
        About(Between("tcp", Service4, 81, Client4, 1)).IsSilentlyDropped(DropReason.NoBackend);
        About(Packet.Echo(Service4, Client4, reply: true)).IsSilentlyDropped(DropReason.UnmappedQuote, Culprit.QuotedSource);
        About(Between("tcp", Server4, Port, Client4, 1)).IsSilentlyDropped(DropReason.MalformedQuote);
        About(Between("tcp", Service4, Port, Client4, 1), to: Server4).IsSilentlyDropped(DropReason.MalformedQuote);
    }

    [Theory]
    [InlineData("tcp", false)]
    [InlineData("udp", false)]
    [InlineData("udp", true)]
    public void A_backend_s_own_error_leaves_from_the_balanced_address(string protocol, bool hasOwnMapping)
    {
        BalancingRelay relay = new(Web(A), hasOwnMapping ? Plain("192.0.2.2", A) : Server);

        var outcome = relay.Translate(Between(protocol, Client6, 40000, A, TargetPort).ErrorFrom(A, 1, 4));

        Assert.Equal(Request(protocol).ErrorFrom(Service4, 3, 3), outcome.Only.Unnumbered());
        Assert.Equal((-1, 0), (outcome.Verdict.MappingIndex, outcome.Verdict.BalancedIndex));
    }

    [Fact]
    public void An_IPv6_router_s_error_quotes_what_the_client_sent()
    {
        var error = new BalancingRelay(Web(A)).Translate(Between("tcp", Client6, 40000, A, TargetPort).ErrorFrom(Router6, 2, 0, 1400)).Only;

        Assert.Equal(((Dummy4, Client4), 1380, 0xFFFF), (error.Addresses(), (int)(ushort)error.IcmpHeader().Word, (int)error.TransportSum));
        Assert.Equal(Request("tcp"), error.Quote());
    }

    [Fact]
    public void An_error_about_a_backend_s_other_port_belongs_to_its_own_mapping()
    {
        var error = Packet.Udp(Client6, A).ErrorFrom(A, 1, 4);

        Assert.Equal("192.0.2.2", new BalancingRelay(Web(A), Plain("192.0.2.2", A)).Translate(error).Only.Source);
        new BalancingRelay(Web(A)).Translate(error).IsSilentlyDropped(DropReason.UnmappedQuote, Culprit.QuotedDestination);
    }

    private static Packet TooBig(string protocol, int clientPort) =>
        Between(protocol, Service4, Port, Client4, clientPort).ErrorFrom(Router4, 3, 4, 1400);
}
