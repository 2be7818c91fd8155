using System.Text.Json.Nodes;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>What someone with every right in the namespace "rogue" cannot do to others.</summary>
public sealed class TenancyTests : WorldTest
{
    private const string Trust = "siit.dev/trusted: 'true'";

    [Theory]
    [InlineData("ipv4: 203.0.113.50, ipv6: '2001:db8:1::1'", "OutsidePools")]
    [InlineData("ipv4: 0.0.0.0/0, ipv6: '2001:db8:1::/96'", "OutsidePools")]
    [InlineData("ipv4: 192.0.2.1, ipv6: '2001:db8:46::203.0.113.50'", "TranslationLoop")]
    [InlineData("ipv4: 192.0.2.1, ipv6: '2001:db8::/32'", "TranslationLoop")]
    [InlineData("ipv4: 203.0.113.50, ipv6: '2001:db8:64::1'", "NamespaceNotTrusted")]
    [InlineData("ipv4: 0.0.0.0/0, ipv6: '2001:db8:64::/96'", "NamespaceNotTrusted")]
    public void Traffic_for_an_outside_address_cannot_be_redirected(string spec, string reason)
    {
        Prefix($"{UsualPrefix}, ipv6Routes: ['2001:db8:64::/64']");
        Mapping("rogue/m", spec);

        AssertRefused("rogue/m", reason);
        Assert.Null(Settled("rogue/m").Text("status.ipv4"));
    }

    [Fact]
    public void A_host_with_a_translatable_address_cannot_be_redirected()
    {
        Prefix($"{UsualPrefix}, translatableIPv4: [192.0.2.128/25]");
        Mapping("rogue/m", "ipv4: 192.0.2.130, ipv6: '2001:db8:46::192.0.2.130'");
        AssertHolds("rogue/m", "192.0.2.130", "2001:db8:46::c000:282");

        Mapping("rogue/m", "ipv4: 192.0.2.130, ipv6: '2001:db8:1::1'");

        AssertRefused("rogue/m", "NamespaceNotTrusted", "translatableIPv4");
    }

    [Theory]
    [InlineData("")]
    [InlineData(", namespaceSelector: {}")]
    public void A_prefix_that_sets_no_bounds_warns_of_it(string selector)
    {
        Prefix($"prefix: '2001:db8:46::/96'{selector}");

        Assert.Contains("any namespace can claim any IPv4 address", SettledPrefix().Condition("Accepted").Text("message"));
    }

    [Theory]
    [InlineData("2001:db8:f00::7", "a pod in another namespace")]
    [InlineData("2001:db8:f00::/120", "a pod in another namespace")]
    [InlineData("2001:db8:f00:1::8", "a pod in another namespace")]
    [InlineData("2001:db8:200::9", "a Service in another namespace")]
    [InlineData("2001:db8:300::9", "a Service in another namespace")]
    [InlineData("2001:db8:0:1::11", "a node")]
    [InlineData("2001:db8:100:1::99", "a node gives to pods")]
    [InlineData("2001:db8:100::/48", "a node gives to pods")]
    public void An_address_that_is_or_will_be_another_s_takes_trust(string ipv6, string cause)
    {
        Pod("victim/secret-name", "2001:db8:f00::7");
        Pod("victim/leaving", "2001:db8:f00:1::8");
        StartDeleting("victim/leaving");
        World.Put(Kinds.Service, "victim/secret-name",
            "{spec: {clusterIP: '2001:db8:200::9'}, status: {loadBalancer: {ingress: [{ip: '2001:db8:300::9'}]}}}");
        AddNode();
        Mapping("rogue/m", $"ipv6: '{ipv6}'");

        AssertRefused("rogue/m", "ForeignAddress", cause);
        Assert.DoesNotContain("secret-name", Settled("rogue/m").ToJsonString());

        Namespace("rogue", Trust);
        AssertHolds("rogue/m", "192.0.2.1", ipv6);
    }

    [Fact]
    public void The_written_address_of_one_s_own_pod_is_mapped_only_while_the_pod_has_it()
    {
        AddNode();
        Pod("rogue/own", "2001:db8:100:1::5");
        Mapping("rogue/m", "ipv6: '2001:db8:100:1::5'");
        AssertHolds("rogue/m", "192.0.2.1", "2001:db8:100:1::5");

        World.Delete(Kinds.Pod, "rogue/own");

        AssertRefused("rogue/m", "ForeignAddress");
    }

    [Fact]
    public void A_squatter_gives_way_to_the_pod_that_gets_the_address()
    {
        Mapping("rogue/m", "ipv6: '2001:db8:f00::7'");
        Mapping("victim/m", "podSelector: {}");
        World.Settle();

        Pod("victim/web", "2001:db8:f00::7");

        AssertHolds("victim/m", "192.0.2.2", "2001:db8:f00::7");
        Assert.Null(Settled("rogue/m").Text("status.ipv6"));
    }

    [Fact]
    public void A_pod_kept_from_being_deleted_does_not_block_the_heir_of_its_address()
    {
        Pod("rogue/stuck", "2001:db8:f00::7");
        StartDeleting("rogue/stuck");
        Pod("victim/web", "2001:db8:f00::7");
        Mapping("victim/m", "podSelector: {}");

        AssertHolds("victim/m", "192.0.2.1", "2001:db8:f00::7");
    }

    [Theory]
    [InlineData("ipv4: 192.0.2.9, ipv6: '2001:db8:2::1'")]
    [InlineData("ipv4: 192.0.2.99, ipv6: '2001:db8:1::1'")]
    [InlineData("ipv4: 192.0.2.0/28, ipv6: '2001:db8:2::/124'")]
    [InlineData("ipv4: 192.0.2.96/28, ipv6: '2001:db8:1::/124'")]
    public void Overlap_does_not_let_one_namespace_carve_from_another_or_surround_it(string spec)
    {
        Prefix($"{UsualPrefix}, allowOverlap: true");
        Mapping("victim/wide", "ipv4: 192.0.2.8/29, ipv6: '2001:db8:1::/125'");
        Mapping("rogue/m", spec);
        AssertRefused("rogue/m", "Conflict", "victim/wide");

        World.Delete(Kinds.Mapping, "rogue/m");
        Mapping("victim/narrow", spec);
        Assert.Equal("Accepted", Reason(Settled("victim/narrow"), "Accepted"));
    }

    [Fact]
    public void An_address_that_was_given_up_is_not_taken_back_by_a_status_that_lags()
    {
        Prefix($"{UsualPrefix}, addressRestSeconds: 0");
        Mapping("rogue/m", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");
        World.Settle();
        World.Refusals["mapping rogue/m"] = World.Refusals["the withdrawal of rogue/m"] = "the object has been modified";
        Mapping("rogue/m", "ipv4: 192.0.2.2, ipv6: '2001:db8:1::1'");
        Mapping("victim/m", "ipv4: 192.0.2.1, ipv6: '2001:db8:2::1'");
        World.Settle();

        World.Refusals.Clear();
        Mapping("rogue/m", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");

        AssertHolds("victim/m", "192.0.2.1", "2001:db8:2::1");
    }

    [Theory]
    [InlineData("2001:db8:f00::7", "", "endpointslice-controller.k8s.io", "ForeignAddress")]
    [InlineData("2001:db8:f00::7", "app: web", "someone", "ForeignAddress")]
    [InlineData("2001:db8:0:1::11", "app: web", "endpointslice-controller.k8s.io", "Accepted")]
    [InlineData("2001:db8:9::1", "", "someone", "Accepted")]
    public void Written_endpoints_cannot_lead_to_another_s_pod(string endpoint, string selector, string manager, string reason)
    {
        AddNode();
        Pod("victim/web", "2001:db8:f00::7");
        LocalService("rogue/s", selector, manager, [endpoint], ports: 1);

        Assert.Equal(reason, Reason(Settled("rogue/s"), "Accepted"));
    }

    [Fact]
    public void Costly_endpoints_run_out_in_their_own_namespace_only()
    {
        const int Ports = 100;
        var endpoints = Enumerable.Range(0, PairBudget.MostPairs / Ports + 1).Select(number => $"2001:db8:9::{number}");
        LocalService("rogue/s", "", "someone", endpoints, Ports);
        LocalService("victim/s", "", "someone", ["2001:db8:8::1"], Ports);

        Assert.Contains("endpoints times ports", Settled("rogue/s").Condition("Ready").Text("message"));
        Assert.Equal(Ports, Settled("victim/s").Items("status.service.endpoints").Count());
    }

    [Fact]
    public void An_endpoint_that_has_gone_does_not_stay_in_a_status_that_cannot_be_written()
    {
        LocalService("rogue/s", "", "someone", ["2001:db8:9::1"], ports: 1);
        World.Settle();
        Assert.Single(AgentsTable().Entries);
        World.Refusals["mapping rogue/s"] = "etcdserver: request is too large";

        LocalService("rogue/s", "", "someone", ["2001:db8:9::2", "2001:db8:9::3"], ports: 1);

        World.Settle();
        Assert.Empty(AgentsTable().Entries);
    }

    [Fact]
    public void The_other_endpoints_stay_in_a_status_that_cannot_be_written()
    {
        LocalService("shop/s", "", "someone", ["2001:db8:9::1", "2001:db8:9::2"], ports: 1);
        World.Settle();
        World.Refusals["mapping shop/s"] = "too many requests";

        LocalService("shop/s", "", "someone", ["2001:db8:9::2", "2001:db8:9::3"], ports: 1);

        Assert.Equal("2001:db8:9::2", Assert.Single(Settled("shop/s").Items("status.service.endpoints")).Text("address"));
    }

    [Fact]
    public void A_namespace_that_is_no_longer_selected_loses_its_addresses()
    {
        Prefix($"{UsualPrefix}, namespaceSelector: {{matchLabels: {{tenant: blue}}}}");
        Namespace("rogue", "tenant: blue");
        Mapping("rogue/m", "ipv6: '2001:db8:1::1'");
        AssertHolds("rogue/m", "192.0.2.1", "2001:db8:1::1");

        Namespace("rogue", "");

        AssertRefused("rogue/m", "NamespaceNotAllowed", "rogue");
        Assert.Null(Settled("rogue/m").Text("status.ipv4"));
    }

    [Fact]
    public void An_address_held_under_one_prefix_is_no_claim_under_another()
    {
        Mapping("rogue/m", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");
        Prefix("prefix: junk", "broken");
        World.Settle();

        Mapping("rogue/m", "translationPrefix: broken, ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");

        AssertRefused("rogue/m", "PrefixNotAccepted");
        Assert.Null(Settled("rogue/m").Text("status.ipv4"));
    }

    [Fact]
    public void A_mapping_whose_status_cannot_grow_is_still_taken_out_of_the_table()
    {
        Pod("rogue/own", "2001:db8:f00::7");
        Mapping("rogue/m", "podSelector: {}");
        World.Settle();
        World.Refusals["mapping rogue/m"] = "etcdserver: request is too large";

        World.Delete(Kinds.Pod, "rogue/own");

        Assert.Equal("192.0.2.1", Settled("rogue/m").Text("status.ipv4"));
        Assert.Empty(AgentsTable().Entries);
    }

    [Fact]
    public void A_spec_that_cannot_be_read_is_refused_and_not_left_live()
    {
        Mapping("rogue/m", "ipv6: '2001:db8:1::1'");
        World.Settle();

        Mapping("rogue/m", "podSelector: {matchLabels: [1]}");

        AssertRefused("rogue/m", "InvalidSpec");
    }

    [Fact]
    public void Costly_selectors_run_out_in_their_own_namespace_only()
    {
        const int Pods = 50, Values = 250, Affordable = PodSearch.MostComparisons / (Pods * Values);
        var values = string.Join(", ", Enumerable.Range(0, Values).Select(number => $"v{number}"));
        for (var number = 0; number < Pods; number++)
            Pod($"rogue/p{number}", null);
        for (var number = 0; number <= Affordable; number++)
            Mapping($"rogue/m{number}", $"podSelector: {{matchExpressions: [{{key: app, operator: In, values: [{values}]}}]}}");
        Pod("victim/web", "2001:db8:f00::7");
        Mapping("victim/m", "podSelector: {}");

        Assert.Contains("no running pod", Settled($"rogue/m{Affordable - 1}").Condition("Ready").Text("message"));
        Assert.Contains("too many comparisons", Settled($"rogue/m{Affordable}").Condition("Ready").Text("message"));
        Assert.Equal("web", Settled("victim/m").Text("status.pod"));
    }

    [Fact]
    public void A_flood_of_mappings_does_not_hold_up_another_namespace_s_one()
    {
        World.Settle();
        for (var number = 1; number <= 200; number++)
            Mapping($"rogue/m{number}", $"ipv6: '2001:db8:1::{number}'");
        Mapping("victim/m", "ipv6: '2001:db8:2::1'");

        Assert.Contains(World.Pass(most: 2), write => write.Key == "mapping victim/m");
    }

    [Fact]
    public void What_a_tenant_writes_reaches_conditions_and_events_as_one_short_visible_line()
    {
        const string Hostile = "x\n\u001b[2J\u202elevel=error";
        World.Put(Kinds.Mapping, "rogue/m", new JsonObject
        {
            ["metadata"] = new JsonObject
            {
                ["labels"] = new JsonObject { ["app.kubernetes.io/managed-by"] = "siit-operator" },
                ["ownerReferences"] = new JsonArray(new JsonObject { ["kind"] = "Service", ["controller"] = true, ["name"] = Hostile }),
            },
            ["spec"] = new JsonObject
            {
                ["podSelector"] = new JsonObject { ["matchLabels"] = new JsonObject { [Hostile + new string('k', 100_000)] = "" } },
            },
        });

        AssertRefused("rogue/m", "InvalidSpec", @"x\u000a\u001b[2J\u202elevel");
        var notice = Assert.Single(World.Notices, notice => notice.About.Namespace == "rogue");
        Assert.Matches(@"\A[ -~]{1,1500}\z", notice.Message);
    }

    /// <summary>A Service, its one slice and its mapping, all under one key.</summary>
    private void LocalService(string key, string selector, string manager, IEnumerable<string> endpoints, int ports)
    {
        var portList = string.Join(", ", Enumerable.Range(1, ports).Select(port => $"{{name: p{port}, port: {port}}}"));
        World.Put(Kinds.Service, key, $$"""
            spec: {clusterIP: "2001:db8:200::{{key.Length}}", externalTrafficPolicy: Local,
              selector: { {{selector}} }, ports: [{{portList}}]}
            """);
        World.Put(Kinds.EndpointSlice, key, $$"""
            metadata: {labels: {kubernetes.io/service-name: s, endpointslice.kubernetes.io/managed-by: {{manager}} } }
            addressType: IPv6
            ports: [{{portList}}]
            endpoints: [{{string.Join(", ", endpoints.Select(address => $"{{addresses: ['{address}'], nodeName: node1}}"))}}]
            """);
        Mapping(key, "serviceRef: {name: s}");
    }

    private void AddNode() => World.Put(Kinds.Node, "node1",
        "{spec: {podCIDRs: [10.0.0.0/24, '2001:db8:100:1::/64']}, status: {addresses: [{address: '2001:db8:0:1::11'}]}}");
}
