using Siit.Operator.Agents.Border;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;
using Siit.Translation.Balancing;

namespace Siit.Operator.Tests.Planning;

public sealed class BalancingTests : ServiceWorldTest
{
    private static readonly string Made = MappingOf(Web);

    [Fact]
    public void Listed_backends_get_an_address_and_every_port()
    {
        Mapping("shop/m", """
            backends: ['2001:db8:9::2', '2001:db8:9::1'], sessionAffinity: ClientIP,
              ports: [{protocol: UDP, port: 53}, {port: 80, targetPort: 8080}]
            """);

        AssertHolds("shop/m", "192.0.2.1", null);
        Assert.Equal("TCP 80: 1:8080 Ready, 2:8080 Ready; UDP 53: 1:53 Ready, 2:53 Ready", PortsOf("shop/m"));
        Assert.Equal("ClientIP", Settled("shop/m").Text("status.sessionAffinity"));
        AssertCondition("shop/m", "Balanced", "AllBackends");
        World.Wait(seconds: 2);
        Assert.Equal("1", SettledPrefix().Text("status.mappings"));
    }

    [Fact]
    public void A_balanced_mapping_is_ready_once_every_relay_has_it_and_counts_in_the_digest()
    {
        StartRelays(2);
        Service(Web, Relay);
        Slice(Web, Endpoint(1));
        World.Settle();
        Report(1);
        World.Wait(seconds: 15);
        AssertCondition(Made, "Ready", "Programming");
        Assert.EndsWith("out of date on node2", SettledPrefix().Condition("Consistent").Text("message"));

        Report(2);

        AssertCondition(Made, "Ready", "Programmed");
        Assert.Equal("TablesAgree", Reason(SettledPrefix(), "Consistent"));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void After_any_edits_no_two_statuses_claim_one_key_and_an_allocated_address_stays(int seed)
    {
        Random random = new(seed);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        Service(Web, Relay);
        World.Settle();

        for (var step = 0; step < 150; step++)
        {
            var space = Any("shop", "shop", "other");
            var service = $"{space}/{Any("web", "api", "dns")}";
            var ipv4 = Any("192.0.2.1", "192.0.2.1", "192.0.2.9");
            var port = Any(80, 81, 82);
            var backend = AddressOf(Any(1, 2, 3));
            var annotations = $"{Any(Relay, Relay, Proxy)}, siit.dev/ipv4: {(service == Web ? "auto" : ipv4)}";
            Any(
                () => Service(service, annotations, $"{{name: http, port: {port}}}"),
                () => Slice(service, Endpoint(Any(1, 2, 3), Any("ready: true", Terminating)), Endpoint(Any(1, 2, 3))),
                () => Mapping($"{space}/m", $"ipv4: {ipv4}, backends: ['{backend}'], ports: [{{port: {port}, targetPort: 8080}}]"),
                () => Mapping($"{space}/{Any("m", "whole")}", $"ipv6: '{backend}'"))();

            // Some edits arrive while the statuses of earlier ones are half written.
            World.Pass(most: Any(0, 1, 2));
            if (Any(true, false))
                continue;

            Assert.Equal("192.0.2.1", Settled(Made).Text("status.ipv4"));
            var inTable = World.Snapshot().Mappings.Where(mapping => mapping.Status.Revision is not null);
            Assert.Equal(
                inTable.Select(mapping => LiveMapping.From(World.Find(Kinds.Mapping, mapping.Id.Key)!.ToElement(), "default"))
                    .OrderByDescending(entry => entry!.Revision)
                    .Select(entry => (entry!.Plain, entry.Balanced)),
                AgentsTable().Entries.Select(entry => (entry.Plain, entry.Balanced)));
        }
    }

    [Fact]
    public void Every_endpoint_is_listed_once_with_its_own_port_and_its_state()
    {
        Service(Web, Relay, "{name: http, port: 80, targetPort: http}", "externalTrafficPolicy: Local");
        Slice(Web, Endpoint(4, "ready: false, serving: false, terminating: true"), Endpoint(2, Terminating), Endpoint(1, NotReady));
        Slice(Web, 2, "{name: http, port: 9090}", [Endpoint(3)]);
        Slice(Web, 3, "{name: http, port: 8080}, {name: other, port: 1}", [Endpoint(1)]);

        Assert.Equal("TCP 80: 1:8080 Ready, 2:8080 Terminating, 3:9090 Ready, 4:8080 NotReady", PortsOf(Made));
        Assert.Null(Settled(Made).At("status.service"));
        Assert.Equal(("192.0.2.1", "Proxy"), (IngressOf(Web), IngressOf(Web, "ipMode")));
    }

    [Fact]
    public void A_state_or_affinity_changes_the_revision_and_a_move_between_slices_causes_no_write()
    {
        Service(Web, Relay);
        Slice(Web, Endpoint(1), Endpoint(2));
        var first = RevisionOf(Made);

        Slice(Web, 2, "{name: http, port: 8080}", [Endpoint(1)]);
        Assert.Empty(World.Settle());
        Slice(Web, Endpoint(2));
        Assert.Empty(World.Settle());

        Slice(Web, Endpoint(2, Terminating));
        var second = RevisionOf(Made);
        Service(Web, Relay, spec: "sessionAffinity: ClientIP");
        Assert.True(first < second && second < RevisionOf(Made));
    }

    [Fact]
    public void A_port_that_gets_a_name_keeps_its_backends_while_the_slices_follow()
    {
        const string Unnamed = "{port: 8080}", Named = "{name: http, port: 8080}, {name: https, port: 443}";
        Service(Web, Relay, "{port: 80, targetPort: 8080}");
        Slice(Web, 1, Unnamed, [Endpoint(1)]);
        Slice(Web, 2, Unnamed, [Endpoint(2), Endpoint(3)]);
        World.Settle();

        Service(Web, Relay, $"{Http}, {{name: https, port: 443}}");
        Assert.Equal("TCP 80: 1:8080 Ready, 2:8080 Ready, 3:8080 Ready; TCP 443: ", PortsOf(Made));

        Slice(Web, 1, Named, [Endpoint(1)]);
        Slice(Web, 2, Unnamed, [Endpoint(2, NotReady), Endpoint(4)]);
        Assert.Equal("TCP 80: 1:8080 Ready, 2:8080 NotReady; TCP 443: 1:443 Ready", PortsOf(Made));
    }

    [Theory]
    [InlineData("web", 9090)]
    [InlineData("other", 8080)]
    public void A_new_targetPort_or_selector_changes_nothing_before_the_slice_does(string app, int targetPort)
    {
        void Put(string selected, int target) => World.Put(Kinds.Service, Web,
            $"spec: {{selector: {{app: {selected}}}, ports: [{{name: http, port: 80, targetPort: {target}}}]}}");
        Prefix($"{UsualPrefix}, services: {{balancing: Relay}}");
        Mapping("shop/m", "serviceRef: {name: web}");
        Put("web", 8080);
        Slice(Web, Endpoint(1));
        World.Settle();

        Put(app, targetPort);
        Assert.Empty(World.Settle());

        Slice(Web, 1, $"{{name: http, port: {targetPort}}}", [Endpoint(2)]);
        Assert.Equal($"TCP 80: 2:{targetPort} Ready", PortsOf("shop/m"));
    }

    [Fact]
    public void A_terminating_pod_stays_listed_until_it_has_stopped_even_if_the_slice_drops_it()
    {
        AddNode();
        Pod("shop/old", AddressOf(1));
        Service(Web, Relay);
        Slice(Web, Endpoint(1));
        World.Settle();

        StartDeleting("shop/old", graceSeconds: 30);
        Slice(Web, Endpoint(1, Terminating));
        Assert.Equal("TCP 80: 1:8080 Terminating", PortsOf(Made));
        Assert.NotEqual("TargetNotReady", Reason(Settled(Made), "Ready"));
        Slice(Web);
        Assert.Equal("TCP 80: 1:8080 Terminating", PortsOf(Made));

        World.Delete(Kinds.Pod, "shop/old");
        Assert.Equal("TCP 80: ", PortsOf(Made));
        AssertCondition(Made, "Ready", "TargetNotReady");
    }

    [Theory]
    [InlineData("None")]
    [InlineData("10.96.0.9")]
    public void Relay_needs_no_IPv6_cluster_IP(string clusterIP)
    {
        World.Put(Kinds.Service, Web, $"spec: {{clusterIP: {clusterIP}, ports: [{Http}]}}");
        Mapping("shop/m", "serviceRef: {name: web}");
        Slice(Web, Endpoint(1));
        AssertCondition("shop/m", "Ready", "NoTarget", Relay);

        Prefix($"{UsualPrefix}, services: {{balancing: Relay}}");

        Assert.Equal("TCP 80: 1:8080 Ready", PortsOf("shop/m"));
    }

    [Theory]
    [InlineData("Proxy", Relay, true)]
    [InlineData("Relay", Proxy, false)]
    public void The_annotation_overrides_the_prefix_and_a_slip_in_it_changes_nothing(string usual, string annotation, bool isBalanced)
    {
        Prefix($"{UsualPrefix}, services: {{balancing: {usual}}}");
        Service(Web, annotation);
        Assert.Equal(isBalanced, PortsOf(Made) is not null);

        Service(Web, "siit.dev/balancing: relays");
        Assert.Empty(World.Settle());
        Assert.Contains(WarningsAbout(Web), warning => warning.StartsWith("InvalidBalancing: siit.dev/balancing takes"));

        Service(Web, "");
        Assert.Equal(!isBalanced, PortsOf(Made) is not null);
        Assert.Equal("192.0.2.1", IngressOf(Web));
    }

    [Fact]
    public void Affinity_under_Proxy_gets_an_event_that_names_Relay()
    {
        Slice(Web, Endpoint(1));
        Service(Web, "", spec: "sessionAffinity: ClientIP");
        Assert.Matches($"^SessionAffinityIgnored: .*{Relay}", Assert.Single(WarningsAbout(Web)));

        Service(Web, Relay, spec: "sessionAffinity: ClientIP");
        Assert.Empty(WarningsAbout(Web));
    }

    [Fact]
    public void An_SCTP_port_is_left_out_with_a_condition_and_an_event()
    {
        Service(Web, Relay, $"{Http}, {{name: signal, protocol: SCTP, port: 2905}}");
        Slice(Web, Endpoint(1));

        Assert.Equal("TCP 80: 1:8080 Ready", PortsOf(Made));
        AssertCondition(Made, "Balanced", "UnsupportedProtocol", "SCTP port 2905");
        Assert.StartsWith("UnsupportedProtocol", Assert.Single(WarningsAbout(Web)));
    }

    [Theory]
    [InlineData(1, BalancedPort.MostBackends + 1, 1, BalancedPort.MostBackends)]
    [InlineData(8, 513, 8, BalancedMapping.MostBackendPorts)]
    [InlineData(BalancedMapping.MostPorts + 1, 1, BalancedMapping.MostPorts, BalancedMapping.MostPorts)]
    public void A_Service_is_cut_to_the_limits_and_keeps_its_listed_backend(int ports, int endpoints, int keptPorts, int keptPairs)
    {
        var portList = string.Join(", ", Enumerable.Range(1, ports).Select(port => $"{{name: p{port}, port: {port}}}"));
        Service(Web, Relay, portList);
        Slice(Web, 1, portList, [Endpoint(endpoints, Terminating)]);
        World.Settle();

        Slice(Web, 2, portList, Enumerable.Range(1, endpoints - 1).Select(number => Endpoint(number)));

        var listed = Settled(Made).Items("status.ports").ToList();
        Assert.Equal((keptPorts, keptPairs), (listed.Count, listed.Sum(port => port.Items("backends").Count())));
        Assert.Contains($"{endpoints}:1 Terminating", PortsOf(Made));
        AssertCondition(Made, "Balanced", "LimitExceeded");
    }

    [Fact]
    public void A_contested_pod_is_left_out_of_the_younger_Service_whichever_lists_it_first()
    {
        Service(Web, Relay);
        Service(Api, Relay);
        Slice(Api, Endpoint(1), Endpoint(2));
        World.Settle();

        Slice(Web, Endpoint(1));

        Assert.Equal("TCP 80: 1:8080 Ready", PortsOf(Made));
        Assert.Equal("TCP 80: 2:8080 Ready", PortsOf(MappingOf(Api)));
        AssertCondition(MappingOf(Api), "Balanced", "BackendContested", Proxy);

        Service(Web, Proxy);
        AssertCondition(MappingOf(Api), "Balanced", "AllBackends");
    }

    [Fact]
    public void Listed_backends_stay_with_their_holder_whichever_is_older()
    {
        Mapping("shop/older", "backends: ['2001:db8:9::1'], ports: [{port: 8080}]");
        Service(Web, Relay);
        Mapping("shop/holder", $"backends: ['{AddressOf(1)}'], ports: [{{port: 8080}}]");
        World.Settle();

        Mapping("shop/older", $"backends: ['2001:db8:9::1', '{AddressOf(1)}'], ports: [{{port: 8080}}]");
        Slice(Web, Endpoint(1));

        AssertRefused("shop/older", "Conflict", "shop/holder");
        AssertCondition(Made, "Ready", "TargetNotReady", "shop/holder");
        Assert.Equal("TCP 8080: 1:8080 Ready", PortsOf("shop/holder"));
    }

    [Fact]
    public void Two_ports_with_one_targetPort_are_a_conflict_that_keeps_the_address_and_the_mode()
    {
        const string Ports = $"{Http}, {{name: alternative, port: 8080}}";
        Service(Web, Relay);
        World.Settle();

        Service(Web, Relay, Ports);
        AssertRefused(Made, "Conflict", Proxy);
        Service(Web, "siit.dev/balancing: typo", Ports);
        AssertRefused(Made, "Conflict", Proxy);

        Service(Web, Proxy, Ports);
        AssertHolds(Made, "192.0.2.1", ClusterIPOf(Web));
    }

    [Fact]
    public void Two_names_for_one_port_of_a_pod_leave_it_out_of_the_second()
    {
        Service(Web, Relay, "{name: a, port: 80, targetPort: a}, {name: b, port: 81, targetPort: b}");
        Slice(Web, 1, "{name: a, port: 8080}, {name: b, port: 8080}", [Endpoint(1)]);

        Assert.Equal("TCP 80: 1:8080 Ready; TCP 81: ", PortsOf(Made));
        AssertCondition(Made, "Balanced", "Conflict", "ports 80 and 81");
    }

    [Fact]
    public void An_endpoint_inside_the_Translation_Prefix_is_left_out()
    {
        Service(Web, Relay);
        Slice(Web, 1, "{name: http, port: 8080}", [Endpoint(1), "{addresses: ['2001:db8:46::1:1']}"], isWritten: true);
        Mapping("shop/m", "backends: ['2001:db8:46::1:1'], ports: [{port: 80}]");

        Assert.Equal("TCP 80: 1:8080 Ready", PortsOf(Made));
        AssertCondition(Made, "Balanced", "TranslationLoop");
        AssertRefused("shop/m", "TranslationLoop");
    }

    [Fact]
    public void A_status_that_cannot_be_written_loses_only_the_backends_that_have_gone()
    {
        Service(Web, Relay);
        Slice(Web, Endpoint(1), Endpoint(2));
        var revision = RevisionOf(Made);
        World.Refusals[$"mapping {Made}"] = "etcdserver: request is too large";

        Slice(Web, Endpoint(2), Endpoint(3), Endpoint(4));

        Assert.Equal("TCP 80: 2:8080 Ready", PortsOf(Made));
        Assert.True(RevisionOf(Made) > revision);
        Assert.Equal("192.0.2.1", IngressOf(Web));
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData(", ipMode: Proxy", 0)]
    [InlineData(", ipMode: VIP", 1)]
    public void The_ipMode_is_written_again_only_where_the_API_server_keeps_it(string stored, int writes)
    {
        Service(Web, "");
        Assert.Equal("Proxy", IngressOf(Web, "ipMode"));

        World.Put(Kinds.Service, Web, $"status: {{loadBalancer: {{ingress: [{{ip: 192.0.2.1{stored}}}]}}}}");

        Assert.Equal(writes, World.Settle().Count);
    }

    [Fact]
    public void Under_Proxy_and_Local_a_node_without_a_ready_endpoint_uses_its_terminating_ones()
    {
        Service(Web, "", spec: "externalTrafficPolicy: Local");
        Slice(Web, Endpoint(1), Endpoint(2, Terminating), Endpoint(3, Terminating, "node2"), Endpoint(4, NotReady, "node3"));

        Assert.Equal([AddressOf(1), AddressOf(3)], Settled(Made).Items("status.service.endpoints").Select(e => e.Text("address")));
    }

    [Theory]
    [InlineData("Local", Terminating, "Programmed")]
    [InlineData("Cluster", Terminating, "Programmed")]
    [InlineData("Cluster", "ready: false, serving: false, terminating: true", "TargetNotReady")]
    public void Under_Proxy_a_terminating_endpoint_counts_while_it_serves(string policy, string conditions, string reason)
    {
        Service(Web, "", spec: $"externalTrafficPolicy: {policy}");
        Slice(Web, Endpoint(1, conditions));
        StartRelays(1);

        AssertCondition(Made, "Ready", reason);
    }
}
