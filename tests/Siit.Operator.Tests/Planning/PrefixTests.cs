using System.Text.Json.Nodes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class PrefixTests : WorldTest
{
    private const string Second = "prefix: '2001:db8:47::/96', ipv4Pools: [198.51.100.0/24]";

    [Fact]
    public void An_icmp_error_source_may_be_shared_but_is_doubtful_in_another_s_pool()
    {
        Prefix($"{UsualPrefix}, icmpErrorSources: [203.0.113.1]");
        Prefix("ipv4Pools: [198.51.100.0/24], icmpErrorSources: [203.0.113.1]", "other");
        Assert.Null(SettledPrefix("other").Condition("Accepted").Text("message"));

        Prefix("ipv4Pools: [198.51.100.0/24], icmpErrorSources: [192.0.2.9]", "other");

        Assert.All(new[] { "default", "other" }.Select(name => SettledPrefix(name).Condition("Accepted")), accepted =>
            Assert.Equal(("True", true), (accepted.Text("status"), accepted.Text("message")!.Contains("may be cut off"))));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Relays_that_are_switched_off_have_no_series_to_alert_on(bool enabled)
    {
        Prefix($"{UsualPrefix}, borderRelay: {{enabled: {(enabled ? "true" : "false")}}}");
        World.Settle();
        var registry = Prometheus.Metrics.NewCustomRegistry();
        using MemoryStream text = new();

        new Controller.ControllerMetrics(Prometheus.Metrics.WithCustomRegistry(registry)).Show(Controller.Plan.For(World.Snapshot()));

        await registry.CollectAndExportAsTextAsync(text);
        Assert.Equal(enabled, text.ToArray().AsSpan().IndexOf("state=\"ready\"} 0"u8) >= 0);
    }

    [Fact]
    public void A_bad_edit_leaves_the_last_good_spec_running()
    {
        Mapping("a/web", "ipv6: '2001:db8:1::1'");
        StartRelays(2);
        World.Settle();

        Prefix("prefix: '2001:db8:46::/95'");

        Assert.Equal([Kinds.Prefix], World.Settle().Select(write => write.Kind));
        Assert.Contains("generation 1 keeps running", SettledPrefix().Condition("Accepted").Text("message"));
        Assert.Equal("2001:db8:46::/96", AgentsTable().Prefix.Spec.Prefix);
    }

    [Fact]
    public void Prefixes_that_may_share_a_node_may_not_share_routes_and_the_one_that_runs_wins()
    {
        Prefix(Second, "second");
        World.Settle();

        Prefix("prefix: '2001:db8:46::/96', ipv4Pools: [198.51.100.0/25]");

        Assert.Equal(("Conflict", "Accepted"), (Reason(SettledPrefix(), "Accepted"), Reason(SettledPrefix("second"), "Accepted")));
    }

    [Fact]
    public void Each_DaemonSet_has_a_port_of_its_own_and_keeps_it()
    {
        Prefix(Second, "second");
        Assert.Equal(("9464", "9465"), (PortOf("default"), PortOf("second")));

        World.Delete(Kinds.Prefix, "default");
        World.FailOver();
        Assert.Null(DaemonSet("default"));
        Prefix(UsualPrefix, "third");

        Assert.Equal(("9465", "9464"), (PortOf("second"), PortOf("third")));

        string? PortOf(string prefix) => DaemonSet(prefix).Text("spec.template.spec.containers.0.ports.0.hostPort");
    }

    [Fact]
    public void Placement_reaches_the_DaemonSet()
    {
        Prefix("""
            borderRelay: {nodeSelector: {role: border}, tolerations: [{operator: Exists}], resources: {limits: {memory: 1Gi}},
              affinity: {nodeAffinity: {}}, rollout: {maxUnavailable: 25%, minReadySeconds: 9}}
            """);

        var spec = DaemonSet("default").At("spec");
        string[] fields =
        [
            "template.spec.nodeSelector.role", "template.spec.tolerations.0.operator", "template.spec.affinity.nodeAffinity",
            "template.spec.containers.0.resources.limits.memory", "updateStrategy.rollingUpdate.maxUnavailable", "minReadySeconds",
        ];
        Assert.Equal(["border", "Exists", "{}", "1Gi", "25%", "9"], fields.Select(spec.Text));
    }

    [Fact]
    public void Neither_mappings_nor_translation_settings_touch_the_DaemonSet()
    {
        World.Settle();

        Mapping("a/web", "ipv6: '2001:db8:1::1'");
        Prefix($"{UsualPrefix}, hairpinning: Simple");

        Assert.Equal(0, CountOf(Kinds.DaemonSet, World.Settle()));
    }

    [Fact]
    public void An_edit_is_undone_but_a_restart_is_not()
    {
        var edited = DaemonSet("default")!.DeepClone();
        edited.At("spec.template.spec.containers.0")!["image"] = "other";
        edited.At("spec.template.metadata")!["annotations"] = new JsonObject { [DaemonSetResource.RestartAnnotation] = "noon" };

        World.Put(Kinds.DaemonSet, RelaysKey, new JsonObject { ["spec"] = edited["spec"]!.DeepClone() });

        Assert.Equal("siit:1", DaemonSet("default").Text("spec.template.spec.containers.0.image"));
        Assert.Contains("noon", DaemonSet("default").Text("spec.template.metadata.annotations"));
    }

    [Fact]
    public void Disabling_the_relays_deletes_their_DaemonSet_and_no_other()
    {
        World.Put(Kinds.DaemonSet, $"{World.OwnNamespace}/siit-relay-foreign", "spec: {}");
        World.Settle();

        Prefix("borderRelay: {enabled: false}");

        Assert.Null(DaemonSet("default"));
        Assert.NotNull(DaemonSet("foreign"));
        Assert.Equal("Disabled", Reason(SettledPrefix(), "Ready"));
    }

    [Fact]
    public void What_the_API_server_says_against_a_DaemonSet_shows_on_the_prefix()
    {
        var key = World.Settle().First(write => write.Kind == Kinds.DaemonSet).Key;
        World.Delete(Kinds.DaemonSet, RelaysKey);

        World.Refusals[key] = "violates PodSecurity";

        var ready = SettledPrefix().Condition("Ready");
        Assert.Equal(("DaemonSetFailed", "violates PodSecurity"), (ready.Text("reason"), ready.Text("message")));
    }

    private JsonNode? DaemonSet(string prefix)
    {
        World.Settle();
        return World.Find(Kinds.DaemonSet, $"{World.OwnNamespace}/siit-relay-{prefix}");
    }
}
