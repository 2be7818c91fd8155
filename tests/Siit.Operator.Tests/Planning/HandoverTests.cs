using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>The pod "a" has the address, and has begun a grace period of 30 seconds.</summary>
public sealed class HandoverTests : WorldTest
{
    private const string Web = "shop/web", First = "2001:db8:100::a";

    public HandoverTests()
    {
        Mapping(Web, "podSelector: {matchLabels: {app: web}}");
        Start("a");
        World.Settle();
        StartDeleting("shop/a", graceSeconds: 30);
    }

    public static TheoryData<string> Endings => ["containers", "phase", "object", "grace", "reuse", "reuse by a leaving pod"];

    [Theory]
    [MemberData(nameof(Endings))]
    public void Without_a_ready_replacement_the_pod_keeps_the_address_until_it_has_stopped(string ending)
    {
        Start("b", ready: false);
        Assert.Empty(World.Settle());

        End(ending);

        Assert.Equal(("b", null), Holders());
    }

    [Theory]
    [MemberData(nameof(Endings))]
    public void With_a_ready_replacement_the_pod_is_the_previous_one_until_it_has_stopped(string ending)
    {
        Start("b");
        Assert.Equal(("b", "a"), Holders());
        Assert.Equal(First, Settled(Web).Text("status.previous.ipv6"));
        var revision = Settled(Web).Text("status.revision");
        World.FailOver();
        Assert.Empty(World.Settle());

        End(ending);

        Assert.Equal(("b", null), Holders());
        Assert.NotEqual(revision, Settled(Web).Text("status.revision"));
    }

    [Fact]
    public void A_sidecar_that_still_runs_keeps_the_pod_mapped()
    {
        World.Put(Kinds.Pod, "shop/a", $$"""
            status:
              podIPs: [{ip: '{{First}}'}]
              containerStatuses: [{state: {terminated: {} } }]
              initContainerStatuses: [{state: {running: {} } }]
            """);

        Assert.Equal(("a", null), Holders());
    }

    [Fact]
    public void The_controller_wakes_for_the_end_of_the_grace_period()
    {
        World.Wait(seconds: 20);

        Assert.InRange(Controller.Plan.For(World.Snapshot()).NextWakeUp!.Value.TotalSeconds, 1, 13);
    }

    [Fact]
    public void The_newest_ready_pod_is_the_replacement()
    {
        Start("b");
        Start("c");
        Start("d", ready: false);

        Assert.Equal(("c", "a"), Holders());
    }

    [Fact]
    public void A_pod_that_has_a_mapping_is_no_replacement_and_a_terminating_pod_gets_no_new_mapping()
    {
        Start("b");
        Mapping("shop/other", "podSelector: {matchLabels: {app: web}}");
        Start("c");
        Assert.Equal("b", Settled("shop/other").Text("status.pod"));
        StartDeleting("shop/c", graceSeconds: 30);
        World.Delete(Kinds.Pod, "shop/a");

        Assert.Equal(("c", null), Holders());
    }

    [Fact]
    public void A_second_hand_over_waits_for_the_first_while_the_holder_is_ready()
    {
        TerminateSecondHolder();
        Start("c");
        Assert.Equal(("b", "a"), Holders());

        End("object");

        Assert.Equal(("c", "b"), Holders());
    }

    [Fact]
    public void A_second_hand_over_does_not_wait_for_a_holder_that_takes_no_connections()
    {
        TerminateSecondHolder();
        Start("b", ready: false);
        Assert.Equal(("b", "a"), Holders());

        Start("c");

        Assert.Equal(("c", "b"), Holders());
    }

    [Fact]
    public void The_previous_pod_keeps_its_connections_when_the_holder_stops_first()
    {
        TerminateSecondHolder();
        World.Delete(Kinds.Pod, "shop/b");
        Assert.Equal(("a", null), Holders());

        Start("c");

        Assert.Equal(("c", "a"), Holders());
    }

    [Fact]
    public void The_previous_address_is_held_even_against_a_trusted_namespace()
    {
        Start("b");
        Mapping($"{World.OwnNamespace}/m", $"ipv6: '{First}'");
        AssertRefused($"{World.OwnNamespace}/m", "Conflict", Web);

        End("object");

        AssertHolds($"{World.OwnNamespace}/m", "192.0.2.2", First);
    }

    [Fact]
    public void A_write_that_fails_once_does_not_cut_the_pod_off()
    {
        World.Refusals[$"mapping {Web}"] = "too many requests";
        Start("b");
        Assert.Equal(("a", null), Holders());

        World.Refusals.Clear();

        Assert.Equal(("b", "a"), Holders());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_write_that_fails_as_the_holder_stops_does_not_cut_the_previous_pod_off(bool hasSuccessor)
    {
        TerminateSecondHolder();
        World.Refusals[$"mapping {Web}"] = "too many requests";
        World.Delete(Kinds.Pod, "shop/b");
        Start("c", ready: hasSuccessor);
        Assert.Equal(("a", null), Holders());
        Assert.Equal(First, Settled(Web).Text("status.ipv6"));

        End("object");

        World.Settle();
        Assert.Empty(AgentsTable().Entries);
    }

    private void Start(string name, bool ready = true) => Pod($"shop/{name}", $"2001:db8:100::{name}", ready: ready);

    private void TerminateSecondHolder()
    {
        Start("b");
        World.Settle();
        StartDeleting("shop/b", graceSeconds: 30);
    }

    private (string?, string?) Holders() => (Settled(Web).Text("status.pod"), Settled(Web).Text("status.previous.pod"));

    private void End(string ending)
    {
        const string Address = $"podIPs: [{{ip: '{First}'}}]";
        if (ending == "containers")
            World.Put(Kinds.Pod, "shop/a", $"status: {{{Address}, containerStatuses: [{{state: {{terminated: {{}}}}}}]}}");
        if (ending == "phase")
            World.Put(Kinds.Pod, "shop/a", $"status: {{{Address}, phase: Succeeded}}");
        if (ending == "object")
            World.Delete(Kinds.Pod, "shop/a");
        if (ending == "grace")
            World.Wait(seconds: 33);
        if (ending.StartsWith("reuse", StringComparison.Ordinal))
            Pod("other/heir", First);
        if (ending == "reuse by a leaving pod")
            StartDeleting("other/heir", graceSeconds: 30);
    }
}
