using System.Text.Json.Nodes;
using Siit.Operator.Agents.Border;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class EgressTests : WorldTest
{
    private const string Pods = "sources: ['2001:db8:100::/48']", Selector = "namespaceSelector: {matchLabels: {egress: 'yes'}}";
    private const string Balanced = "backends: ['2001:db8:12::1'], ports: [{port: 80}]";

    [Fact]
    public void Each_relay_gets_an_address_from_the_top_of_the_pools_as_far_as_they_go()
    {
        Mapping("a/web", "ipv6: '2001:db8:12::1'");
        Start(3, Pods, "192.0.2.4/30", "borderRelay: {ipv4Gateway: 192.0.2.7}");

        Assert.Equal(["192.0.2.6 node1", "192.0.2.5 node2"], Owners());
        AssertHolds("a/web", "192.0.2.4", "2001:db8:12::1");
        Assert.Equal("4", SettledPrefix().Text("status.pool.used"));

        Mapping("a/late", "ipv6: '2001:db8:12::2'");
        Mapping("a/named", "ipv4: 192.0.2.6, ipv6: '2001:db8:12::3'");
        Mapping("a/gateway", "ipv4: 192.0.2.7, ipv6: '2001:db8:12::4'");
        AssertRefused("a/late", "PoolExhausted");
        AssertRefused("a/named", "Conflict", "is an egress address");
        AssertRefused("a/gateway", "Conflict", "ipv4Gateway");
    }

    [Fact]
    public void An_address_that_rests_for_its_owner_is_not_taken()
    {
        Mapping("a/web", "ipv4: 192.0.2.254, ipv6: '2001:db8:12::1'");
        World.Settle();
        World.Delete(Kinds.Mapping, "a/web");

        Start(1, Pods);

        Assert.Equal(["192.0.2.253 node1"], Owners());
    }

    [Fact]
    public void An_address_stays_through_a_restart_and_a_new_leader_and_moves_when_its_relay_is_gone()
    {
        Start(2, $"{Pods}, ipv4: [192.0.2.200]");
        Assert.Equal(["192.0.2.200 node1"], Owners());

        World.Delete(Kinds.Pod, RelayKey(1));
        World.Wait(15);
        World.FailOver();
        World.Wait(15);
        Assert.Equal(["192.0.2.200 node1"], Owners());

        World.Wait(6);
        Assert.Equal(["192.0.2.200 node2"], Owners());
        RelayPod(1, World.Options.Image);
        World.Wait(60);
        Assert.Equal(["192.0.2.200 node2"], Owners());
    }

    [Fact]
    public void An_address_waits_longer_in_a_rollout()
    {
        Start(2, $"{Pods}, ipv4: [192.0.2.200]");
        World.Put(Kinds.DaemonSet, RelaysKey, "status: {observedGeneration: 99, desiredNumberScheduled: 2, updatedNumberScheduled: 1}");
        World.Delete(Kinds.Pod, RelayKey(1));

        World.Wait(120);
        Assert.Equal(["192.0.2.200 node1"], Owners());
        World.Wait(5);
        Assert.Equal(["192.0.2.200 node2"], Owners());
    }

    [Fact]
    public void An_owner_that_has_withdrawn_its_routes_gives_its_address_up()
    {
        Start(2, $"{Pods}, ipv4: [192.0.2.200]");
        var report = World.Find(Kinds.Report, RelayKey(1))!.DeepClone();
        report["report"]!["announcing"] = false;
        World.Put(Kinds.Report, RelayKey(1), report);

        World.Wait(21);

        Assert.Equal(["192.0.2.200 node2"], Owners());
    }

    [Fact]
    public void An_allocated_address_waits_for_a_relay_that_is_down_and_is_freed_with_its_node()
    {
        Start(2, Pods);
        World.Delete(Kinds.Pod, RelayKey(2));
        World.Wait(60);
        Assert.Equal(["192.0.2.254 node1", "192.0.2.253 node2"], Owners());
        Assert.Null(SettledPrefix().Text("status.egress.addresses.1.nodeAddress"));

        StartRelays(1);
        World.Wait(10);

        Assert.Equal(["192.0.2.254 node1"], Owners());
    }

    [Fact]
    public void The_node_that_holds_an_address_owns_it()
    {
        Start(2, $"{Pods}, ipv4: [203.0.113.1]");

        ReportEgress(2, "addresses: [], held: [203.0.113.1]");

        Assert.Equal(["203.0.113.1 node2"], Owners());
    }

    [Fact]
    public void The_condition_follows_the_relays_and_says_what_to_add()
    {
        Start(2, $"{Pods}, ipv4: [192.0.2.200]");
        Assert.Equal("Progressing", Ready().Text("reason"));

        ReportEgress(1, "addresses: [192.0.2.200]");
        ReportEgress(2, "addresses: []");
        World.Wait(6);
        Assert.Equal("NoOwnerOnLink", Ready().Text("reason"));
        Assert.Contains("node2 have no address, and no relay on their link has one. Add an address", Ready().Text("message"));

        ReportEgress(2, "addresses: [], handedTo: '2001:db8::1'");
        Assert.Equal(("True", "calls leave from 192.0.2.200 on node1"), (Ready().Text("status"), Ready().Text("message")));

        ReportEgress(1, "addresses: [192.0.2.200], message: no nft_connlimit");
        Assert.Equal(("RulesRefused", "on node1, no nft_connlimit"), (Ready().Text("reason"), Ready().Text("message")));
    }

    [Fact]
    public void A_relay_that_is_alone_on_its_link_gets_another_s_spare_address()
    {
        Start(1, $"{Pods}, ipv4: [192.0.2.200, 192.0.2.201]");
        Start(2, $"{Pods}, ipv4: [192.0.2.200, 192.0.2.201]");
        ReportEgress(2, "addresses: [], handedTo: '2001:db8::1'");
        World.Wait(10);
        Assert.Equal(["192.0.2.200 node1", "192.0.2.201 node1"], Owners());

        ReportEgress(2, "addresses: []");
        World.Wait(6);

        Assert.Equal(["192.0.2.200 node1", "192.0.2.201 node2"], Owners());
    }

    [Theory]
    [InlineData("", "192.0.2.0/24", "NoSources")]
    [InlineData(Pods, "192.0.2.1/32", "NoAddress")]
    [InlineData($"{Pods}, ipv4: [192.0.2.1]", "192.0.2.0/24", "Conflict")]
    public void A_mapping_keeps_its_address_when_egress_cannot_work(string egress, string pool, string reason)
    {
        Mapping("a/web", "ipv6: '2001:db8:12::1'");
        World.Settle();

        Start(1, egress, pool);

        Assert.Equal(("False", reason), (Ready().Text("status"), Ready().Text("reason")));
        AssertHolds("a/web", "192.0.2.1", "2001:db8:12::1");
    }

    [Fact]
    public void On_a_single_relay_a_balanced_mapping_shares_the_one_address_and_a_whole_one_does_not()
    {
        Start(1, $"{Pods}, ipv4: [203.0.113.1]", "203.0.113.1/32");
        Assert.Equal("true", SettledPrefix().At("status.egress.addresses.0.shareable").ToJsonString());

        Mapping("a/whole", "ipv6: '2001:db8:12::2'");
        Mapping("a/web", Balanced);

        AssertRefused("a/whole", "PoolExhausted");
        Assert.Equal("203.0.113.1", Settled("a/web").Text("status.ipv4"));
        Assert.Equal(["203.0.113.1 node1"], Owners());
    }

    [Fact]
    public void With_more_relays_no_mapping_shares_an_egress_address()
    {
        Start(2, $"{Pods}, ipv4: [192.0.2.200]");

        Mapping("a/web", $"ipv4: 192.0.2.200, {Balanced}");

        AssertRefused("a/web", "Conflict", "single relay");
    }

    [Fact]
    public void A_selector_governs_pods_even_inside_sources_and_the_lists_follow_pods_and_labels()
    {
        Namespace("open", "egress: 'yes'");
        Namespace("shut", "");
        Pod("open/app", "2001:db8:100:1::2", spec: "nodeName: node1");
        Pod("shut/app", "2001:db8:100:2::2", spec: "nodeName: node2");
        Pod("open/host", "2001:db8::2", spec: "nodeName: node2, hostNetwork: true");
        Start(2, $"sources: ['2001:db8:100::/48', '2001:db8:200::/48'], {Selector}");
        Assert.Equal(("2001:db8:100:1::2 2001:db8:200::/48", "2001:db8:100:2::2 2001:db8::1 2001:db8::2"), Callers());

        Namespace("shut", "egress: 'yes'");
        World.Delete(Kinds.Pod, "open/app");
        Start(2, $"{Selector}, nodes: true");
        Assert.Equal(("2001:db8:100:2::2 2001:db8::1 2001:db8::2", ""), Callers());

        Prefix(UsualPrefix);
        World.Settle();
        Assert.Empty(World.All(Kinds.ConfigMap, CallerList.From));
        Assert.Null(SettledPrefix().At("status.egress"));
    }

    [Fact]
    public void A_draining_pod_keeps_its_right_until_another_pod_has_its_address()
    {
        Namespace("open", "egress: 'yes'");
        Pod("open/app", "2001:db8:100:1::2", spec: "nodeName: node1");
        Start(1, Selector);

        StartDeleting("open/app", graceSeconds: 30);
        Assert.Equal("2001:db8:100:1::2", Callers().Admitted);

        Pod("shut/app", "2001:db8:100:1::2", spec: "nodeName: node1");
        Assert.Equal("", Callers().Admitted);
    }

    private void Start(int relays, string egress, string pool = "192.0.2.0/24", string more = "")
    {
        foreach (var number in Enumerable.Range(1, relays))
            World.Put(Kinds.Node, $"node{number}", $"status: {{addresses: [{{address: '2001:db8::{number}'}}]}}");
        Prefix($"prefix: '2001:db8:46::/96', ipv4Pools: [{pool}], egress: {{{egress}}}, {more}");
        StartRelays(relays);
        World.Settle();
    }

    private void ReportEgress(int relay, string egress)
    {
        var report = World.Find(Kinds.Report, RelayKey(relay))!.DeepClone();
        report["report"]!["egress"] = Yaml.Parse($"{{{egress}}}");
        World.Put(Kinds.Report, RelayKey(relay), report);
    }

    private JsonNode Ready() => SettledPrefix().Condition("EgressReady");

    private IEnumerable<string> Owners() =>
        SettledPrefix().Items("status.egress.addresses").Select(each => $"{each.Text("ipv4")} {each.Text("node")}");

    /// <summary>As node1's agent reads them.</summary>
    private (string Admitted, string Refused) Callers()
    {
        static string TextOf<T>(IEnumerable<T> items) => string.Join(' ', items.Select(item => $"{item}").Order(StringComparer.Ordinal));
        World.Settle();
        var table = AgentsTable();
        var plan = new LiveEgress("node1").Follow(table.Prefix, table.Table.Settings.Egress, World.All(Kinds.ConfigMap, CallerList.From));
        return (TextOf(plan.Admitted), TextOf(plan.Refused));
    }
}
