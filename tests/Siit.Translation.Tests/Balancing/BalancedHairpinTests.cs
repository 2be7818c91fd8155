using static Siit.Translation.Tests.Balancing.BalancingRelay;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

/// <summary>RFC 7757 §4.2, where a mapped IPv6 host calls a balanced address.</summary>
public class BalancedHairpinTests
{
    private const string ServerInPrefix = "2001:db8:46::c000:201";

    public static TheoryData<Hairpinning> Modes => [Hairpinning.Intrinsic, Hairpinning.Simple];

    [Theory]
    [MemberData(nameof(Modes))]
    public void A_request_and_its_reply_turn(Hairpinning mode)
    {
        Assert.Equal(Between("tcp", ServerInPrefix, 1, A, TargetPort), Turn(mode, Between("tcp", Server6, 1, Service6, Port)));
        Assert.Equal(Between("tcp", Service6, Port, Server6, 1), Turn(mode, Between("tcp", A, TargetPort, ServerInPrefix, 1)));
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void Errors_about_both_turn(Hairpinning mode)
    {
        Assert.Equal(
            Between("udp", Server6, 1, Service6, Port).ErrorFrom(Service6, 1, 4),
            Turn(mode, Between("udp", ServerInPrefix, 1, A, TargetPort).ErrorFrom(A, 1, 4)));
        Assert.Equal(
            Between("udp", A, TargetPort, ServerInPrefix, 1).ErrorFrom(ServerInPrefix, 1, 4),
            Turn(mode, Between("udp", Service6, Port, Server6, 1).ErrorFrom(Server6, 1, 4)));
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void Ping_and_closed_ports_are_answered_in_IPv6(Hairpinning mode)
    {
        var closed = Packet.Udp(Server6, Service6, port: 22);

        Assert.Equal(Packet.Echo(Service6, Server6, reply: true), Turn(mode, Packet.Echo(Server6, Service6)));
        Assert.Equal(closed.ErrorFrom(Service6, 1, 4), Turn(mode, closed) with { TrafficClass = 0 });
    }

    [Fact]
    public void A_backend_calls_its_own_service_only_with_a_mapping()
    {
        var call = Between("tcp", A, 1, Service6, Port);
        BalancingRelay mapped = new(Web(A), Plain(Server4, A));

        Assert.Equal(Between("tcp", ServerInPrefix, 1, A, TargetPort), mapped.Translate(call).Only);
        Assert.Equal(Between("tcp", Service6, Port, A, 1), mapped.Translate(Between("tcp", A, TargetPort, ServerInPrefix, 1)).Only);
        new BalancingRelay(Web(A)).Translate(call).IsDropped(DropReason.UnmappedSource, Culprit.Source);
    }

    /// <summary>Routes IPv4 back into the relay, as the network does. The shorter mapping must never take the balanced address.</summary>
    private static Packet Turn(Hairpinning mode, Packet packet)
    {
        BalancingRelay relay = new(Server, Web(A), Plain("192.0.2.64/26", "2001:db8:99::/122"), Defaults with { Hairpinning = mode });
        var passes = 0;
        do
        {
            var outcome = relay.Translate(packet);
            packet = outcome.Reply ?? outcome.Only;
        }
        while (++passes < 3 && !packet.IsIPv6);

        Assert.Equal(mode == Hairpinning.Intrinsic, passes == 1);
        return packet;
    }
}
