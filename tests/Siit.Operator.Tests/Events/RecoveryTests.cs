using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Operator.Tests.Planning;

namespace Siit.Operator.Tests.Events;

public sealed class RecoveryTests : ServiceWorldTest
{
    public RecoveryTests() => StartRelays(2);

    [Fact]
    public void Ready_follows_a_warning_once_every_relay_has_the_mapping_even_under_a_new_leader()
    {
        Mapping(Web, "podSelector: {matchLabels: {app: web}}");
        World.Settle();
        Pod(Web, AddressOf(1));
        World.Settle();
        Report(1);
        World.Wait(seconds: 10);
        Assert.Equal(["Warning NoTarget", "Normal Mapped"], EventsOf(Kinds.Mapping));

        World.FailOver();
        Report(2);
        World.Wait(seconds: 10);

        Assert.Equal(["Warning NoTarget", "Normal Mapped", "Normal Ready"], EventsOf(Kinds.Mapping));
        Assert.True(World.Notices.Last(notice => notice.Kind == Kinds.Mapping).EndsWarning);
    }

    [Fact]
    public void A_Service_hears_of_it_too()
    {
        Service(Web, Proxy);
        Spread();

        Slice(Web, Endpoint(1));
        Spread();

        Assert.Equal(["Warning TargetNotReady", "Normal Mapped", "Normal Ready"], EventsOf(Kinds.Service));
    }

    [Fact]
    public void It_waits_for_the_last_of_several_faults()
    {
        Service(Web, Relay, $"{Http}, {{name: signal, port: 9, protocol: SCTP}}");
        Spread();
        Slice(Web, Endpoint(1));
        Spread();
        Assert.Equal("Programmed", Reason(Settled(MappingOf(Web)), "Ready"));
        Assert.DoesNotContain("Normal Ready", EventsOf(Kinds.Mapping));

        Service(Web, Relay);
        Spread();

        Assert.Equal("Normal Ready", EventsOf(Kinds.Mapping)[^1]);
    }

    [Fact]
    public void Mappings_that_never_had_a_warning_cost_no_further_event_or_write()
    {
        foreach (var number in Enumerable.Range(1, 20))
            Mapping($"shop/m{number}", $"ipv6: '{AddressOf(number)}'");
        Spread();

        Assert.Equal("Programmed", Reason(Settled("shop/m20"), "Ready"));
        Assert.Equal(Enumerable.Repeat("Normal Mapped", 20), EventsOf(Kinds.Mapping));
        Assert.Equal(40, CountOf(Kinds.Mapping, World.Written));
    }

    private void Spread()
    {
        World.Settle();
        Report(1, 2);
        World.Settle();
    }

    private List<string> EventsOf(ResourceKind kind) =>
        [.. World.Notices.Where(notice => notice.Kind == kind).Select(n => $"{(n.IsWarning ? "Warning" : "Normal")} {n.Reason}")];
}
