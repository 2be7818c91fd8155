using Siit.Translation.Balancing;
using static Siit.Translation.Tests.Balancing.BalancingRelay;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

/// <summary>Which backend a packet gets while the set of backends changes.</summary>
public class SteeringTests
{
    [Theory]
    [InlineData("tcp")]
    [InlineData("udp")]
    public void A_flow_stays_where_it_is_when_the_hash_would_now_move_it(string protocol)
    {
        var request = Request(protocol, PortThatHashesTo(B, Web(A, B), protocol));
        BalancingRelay relay = new(Web(A));
        relay.Translate(request);

        relay.Swap(Web(A, B));

        Assert.Equal(A, relay.HostOf(request));
        Assert.Equal(B, new BalancingRelay(Web(A, B)).HostOf(request));
    }

    [Fact]
    public void A_SYN_chooses_afresh_and_its_connection_follows()
    {
        var port = PortThatHashesTo(B, Web(A, B));
        BalancingRelay relay = new(Web(A));
        relay.Translate(Segment(Syn, port));
        relay.Translate(Segment(Ack, port));

        relay.Swap(Web(A, B));
        Assert.Equal(B, relay.HostOf(Segment(Syn, port)));

        relay.Swap(WebOf(BackendAt(A), BackendAt(B, BackendState.Terminating)));
        Assert.Equal(B, relay.HostOf(Segment(Ack, port)));
    }

    [Theory]
    [InlineData("tcp", nameof(BackendState.Terminating), A)]
    [InlineData("udp", nameof(BackendState.Terminating), A)]
    [InlineData("tcp", nameof(BackendState.NotReady), A)]
    [InlineData("udp", nameof(BackendState.NotReady), B)]
    public void A_backend_that_is_not_ready_gets_no_new_flow_and_keeps_those_it_can_finish(string protocol, string state, string keeper)
    {
        BalancingRelay relay = new(Web(A));
        relay.Translate(Request(protocol));

        relay.Swap(WebOf(BackendAt(A, Enum.Parse<BackendState>(state)), BackendAt(B)));

        Assert.Equal(keeper, relay.HostOf(Request(protocol)));
        Assert.All(Enumerable.Range(1000, 50), port => Assert.Equal(B, relay.HostOf(Request(protocol, port))));
    }

    [Fact]
    public void A_terminating_backend_gets_new_flows_while_none_is_ready()
    {
        BalancingRelay relay = new(WebOf(BackendAt(A, BackendState.NotReady), BackendAt(B, BackendState.Terminating)));

        Assert.All(Enumerable.Range(1000, 50), port => Assert.Equal(B, relay.HostOf(Segment(Syn, port))));
    }

    [Fact]
    public void A_connection_outlives_the_last_serving_backend_s_readiness()
    {
        BalancingRelay relay = new(Web(A));
        relay.Translate(Segment(Syn));

        relay.Swap(WebOf(BackendAt(A, BackendState.NotReady)));

        Assert.Equal(A, relay.HostOf(Segment(Ack)));
        relay.Translate(Segment(Syn, 40001)).IsDropped(DropReason.NoBackend);
    }

    [Fact]
    public void An_entry_is_void_once_its_backend_has_left_this_port()
    {
        BalancedMapping[][] laterTables =
        [
            [Web(B)],
            [Web(B), Service("other", 81, BackendAt(A))],
            [Web(B), Web(A) with { Name = "stranger", IPv4 = IPv4Address.Parse("192.0.2.81") }],
            [WebOf(BackendAt(A, BackendState.Terminating, port: 9090), BackendAt(B))],
        ];
        Assert.All(laterTables, table =>
        {
            BalancingRelay relay = new(Web(A));
            relay.Translate(Segment(Syn));

            relay.Swap([.. table]);
            Assert.Equal(B, relay.HostOf(Segment(Ack)));

            relay.Swap(WebOf(BackendAt(A), BackendAt(B, BackendState.Terminating)));
            Assert.Equal(B, relay.HostOf(Segment(Ack)));
        });
    }

    [Theory]
    [InlineData(Syn, 0, 0)]
    [InlineData(Ack, 1, 1)]
    [InlineData(Fin | Ack, 1, 0)]
    [InlineData(Reset, 1, 0)]
    public void The_second_packet_decides_how_long_a_flow_is_protected(byte flags, int atOnce, int later)
    {
        BalancingRelay relay = new(Web(A));

        relay.Translate(Segment(Syn));
        relay.Translate(Segment(flags));

        var flows = relay.State.Flows;
        Assert.Equal((atOnce, later), (flows.CountProtected(relay.Now), flows.CountProtected(relay.Now + FlowTable.ClosingProtection)));
    }

    [Fact]
    public void Affinity_leads_a_client_to_one_backend_on_every_port_and_spreads_clients()
    {
        BalancingRelay relay = new(Web(A, B, C) with { HasClientAffinity = true });

        var chosen = Enumerable.Range(1, 30).Select(client => Assert.Single(
            Enumerable.Range(1000, 20)
                .Select(port => relay.HostOf(Between(port % 2 == 0 ? "tcp" : "udp", $"203.0.113.{client}", port, Service4, Port)))
                .Distinct()));

        Assert.Equal([A, B, C], chosen.Distinct().Order());
    }

    [Fact]
    public void A_relay_with_only_plain_mappings_never_opens_the_flow_table()
    {
        BalancingRelay relay = new(Server with { SourceRanges = Networks("203.0.113.0/24") });

        Assert.All(Specimens.Valid, packet => Assert.False(relay.Translate(packet).Verdict.IsHeld));
        Assert.Equal(Server6, relay.HostOf(Packet.Tcp(Client4, Server4, 100).Fragments(64)[1]));
        Assert.Null(relay.State.OpenedFlows);

        relay.Swap(Web(A));
        Assert.NotNull(relay.State.OpenedFlows);
    }
}
