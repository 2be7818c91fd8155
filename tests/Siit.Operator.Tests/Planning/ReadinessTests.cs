using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class ReadinessTests : WorldTest
{
    [Fact]
    public void A_mapping_is_ready_only_when_every_relay_has_it()
    {
        StartRelays(3);
        Mapping("a/web", "ipv6: '2001:db8:1::1'");
        AssertReady("Programming", "0/3");

        Report(1, 2);
        World.Wait(10);
        AssertReady("Programming", "2/3");

        Report(3);
        AssertReady("Programmed", "3/3");

        Mapping("a/web", "ipv6: '2001:db8:1::2'");
        AssertReady("Programming", "0/3");
        Assert.Equal("2", Settled("a/web").Condition("Ready").Text("observedGeneration"));
    }

    [Fact]
    public void A_report_counts_only_while_its_pod_is_there()
    {
        Mapping("a/web", "ipv6: '2001:db8:1::1'");
        StartRelays(1);
        AssertReady("Programmed", "1/1");
        Assert.Equal("SingleRelay", Reason(SettledPrefix(), "Redundant"));

        World.Delete(Kinds.Pod, RelayKey(1));

        AssertReady("NoRelays", "0/1");
        Assert.Equal("NoRelays", Reason(SettledPrefix(), "Ready"));
    }

    [Theory]
    [InlineData("Ready", "RelaysReady", "relays are forwarding")]
    [InlineData("Redundant", "SingleRelay", "only the relay on node1 announces: losing it stops all traffic")]
    public void The_cause_that_one_relay_reports_shows_on_the_prefix_while_another_serves(string type, string reason, string message)
    {
        StartRelays(2);

        World.Put(Kinds.Report, RelayKey(2), "report: {ready: false, message: forwarding is off}");

        Assert.Equal(reason, Reason(SettledPrefix(), type));
        Assert.Equal($"{message}: on node2, forwarding is off", SettledPrefix().Condition(type).Text("message"));

        World.Put(Kinds.Report, RelayKey(2), "report: {ready: false}");

        Assert.Equal(message, SettledPrefix().Condition(type).Text("message"));
    }

    [Fact]
    public void Revisions_rise_even_when_the_clock_goes_back()
    {
        Mapping("a/first", "ipv6: '2001:db8:1::2'");
        StartRelays(1);
        World.Now -= TimeSpan.FromHours(1);

        Mapping("a/web", "ipv6: '2001:db8:1::1'");

        AssertReady("Programming", "0/1");
    }

    [Fact]
    public void A_new_leader_whose_clock_is_behind_does_not_take_an_old_report_for_news()
    {
        Mapping("a/first", "ipv6: '2001:db8:1::2'");
        StartRelays(1);
        World.Delete(Kinds.Mapping, "a/first");
        World.Now -= TimeSpan.FromHours(1);
        World.FailOver();

        Mapping("a/web", "ipv6: '2001:db8:1::1'");

        AssertReady("Programming", "0/1");
    }

    [Fact]
    public void A_relay_that_stays_behind_is_named()
    {
        Mapping("a/web", "ipv6: '2001:db8:1::1'");
        StartRelays(2);
        World.Delete(Kinds.Mapping, "a/web");
        Report(1);

        World.Wait(5);
        Assert.Equal("TablesAgree", Reason(SettledPrefix(), "Consistent"));
        World.Wait(6);
        Assert.Equal("the table is out of date on node2", SettledPrefix().Condition("Consistent").Text("message"));

        Report(2);
        Assert.Equal("TablesAgree", Reason(SettledPrefix(), "Consistent"));
    }

    [Fact]
    public void A_plan_says_when_time_alone_will_change_it()
    {
        Mapping("a/web", "ipv6: '2001:db8:1::1'");
        StartRelays(2);
        World.Wait(10);
        Assert.Null(Controller.Plan.For(World.Snapshot()).NextWakeUp);

        World.Delete(Kinds.Mapping, "a/web");
        World.Wait(4);

        // A relay with an old table is named after ten seconds.
        Assert.Equal(TimeSpan.FromSeconds(6), Controller.Plan.For(World.Snapshot()).NextWakeUp);
    }

    [Fact]
    public void Nothing_is_written_when_nothing_changed()
    {
        Mapping("a/web", "ipv6: '2001:db8:1::1'");
        Mapping("a/refused", "ipv6: junk");
        StartRelays(3);
        World.Wait(10);

        World.Put(Kinds.Mapping, "a/web", "metadata: {annotations: {note: text}}");
        World.FailOver();

        Assert.Empty(World.Wait(60));
    }

    [Fact]
    public void With_250_relays_a_mapping_costs_two_writes_and_a_rollout_none()
    {
        const int Relays = 250, Mappings = 20;
        StartRelays(Relays);
        World.Wait(5);
        World.Written.Clear();

        for (var number = 1; number <= Mappings; number++)
            Mapping($"a/m{number}", $"ipv6: '2001:db8:1::{number}'");
        World.Settle();
        for (var relay = 1; relay <= Relays; relay++)
        {
            Report(relay);
            World.Now += TimeSpan.FromMilliseconds(10);
            World.Settle();
        }
        World.Wait(5);

        Assert.Equal("250/250", Settled("a/m1").Text("status.relays"));
        Assert.Equal(2 * Mappings, CountOf(Kinds.Mapping, World.Written));

        World.Written.Clear();
        World.Put(Kinds.DaemonSet, RelaysKey, $"status: {{observedGeneration: 99, desiredNumberScheduled: {Relays}}}");
        for (var relay = 1; relay <= 5; relay++)
        {
            World.Put(Kinds.Report, RelayKey(relay), "report: {ready: false}");
            World.Wait(5);
            Report(relay);
            World.Wait(5);
        }

        Assert.Equal(0, CountOf(Kinds.Mapping, World.Written));
        Assert.Equal(2 * 5, CountOf(Kinds.Prefix, World.Written));
    }

    private void AssertReady(string reason, string relays) =>
        Assert.Equal((reason, relays), (Reason(Settled("a/web"), "Ready"), Settled("a/web").Text("status.relays")));
}
