using System.Text.Json.Nodes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class AnnounceTests : WorldTest
{
    private const string Bgp =
        "bgp: {localASN: 64512, peers: [{address: '2001:db8::1', asn: 64500, passwordSecret: {name: bgp}}]}";

    [Fact]
    public void Without_BGP_there_is_no_sidecar_and_no_condition()
    {
        Prefix($"{UsualPrefix}, announce: {{drainSeconds: 40}}");

        Assert.Contains("--drain-seconds=40", Assert.Single(PodSpec().Items("containers")).Items("args").Select(arg => $"{arg}"));
        Assert.Equal("70", PodSpec().Text("terminationGracePeriodSeconds"));
        Assert.Null(SettledPrefix().Condition("Peered"));
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("fromExcludedNodes: false", false)]
    [InlineData("fromExcludedNodes: true", true)]
    public void Only_the_field_has_relays_announce_from_excluded_nodes(string announce, bool isOverridden)
    {
        Prefix($"{UsualPrefix}, announce: {{{announce}}}");

        Assert.Equal(isOverridden, PodSpec().Items("containers.0.args").Any(arg => $"{arg}" == "--from-excluded-nodes"));
    }

    [Theory]
    [InlineData("example.com:5000/siit:1", null, "example.com:5000/siit-bird:1")]
    [InlineData("example.com:5000/siit", null, "example.com:5000/siit-bird")]
    [InlineData("siit@sha256:00", "bird:2", "bird:2")]
    public void The_sidecars_image_is_named_after_the_relays(string image, string? given, string expected)
    {
        World.Options = World.Options with { Image = image, BirdImage = given };

        Prefix($"{UsualPrefix}, announce: {{{Bgp}}}");

        Assert.Equal(expected, PodSpec().Text("containers.1.image"));
    }

    [Fact]
    public void Two_prefixes_listen_on_ports_of_their_own()
    {
        Prefix($"{UsualPrefix}, announce: {{{Bgp}}}");
        Prefix($"ipv4Pools: [198.51.100.0/24], announce: {{{Bgp}}}", "second");

        Assert.Contains("\"localPort\":7755", $"{PodSpec().Items("containers.0.args").Last()}");
        Assert.Contains("\"localPort\":7756", $"{PodSpec("second").Items("containers.0.args").Last()}");
    }

    [Fact]
    public void A_bad_edit_leaves_the_pods_as_they_are()
    {
        Prefix($"{UsualPrefix}, announce: {{{Bgp}}}");
        World.Settle();

        Prefix($"{UsualPrefix}, announce: {{{Bgp.Replace("2001:db8::1", "fe80::1")}}}");

        Assert.Equal(0, CountOf(Kinds.DaemonSet, World.Settle()));
        Assert.Contains("peers[0].interface", SettledPrefix().Condition("Accepted").Text("message"));
    }

    [Fact]
    public void The_status_counts_sessions_also_of_relays_that_are_not_ready_and_names_the_cause()
    {
        Prefix($"{UsualPrefix}, announce: {{{Bgp}}}");
        StartRelays(2);
        Assert.Equal("NoSessions", Reason(SettledPrefix(), "Peered"));

        Session(1, ready: true, "state: Established");
        Session(2, ready: false, "state: Idle, message: Bad peer AS");
        Assert.Equal("1/2", SettledPrefix().Text("status.bgpSessions"));
        Assert.Equal("node2 with 2001:db8::1: Bad peer AS", SettledPrefix().Condition("Peered").Text("message"));

        Session(2, ready: true, "state: Established, families: [IPv6]");
        Assert.Equal("SessionsEstablished", Reason(SettledPrefix(), "Peered"));
        Assert.EndsWith("but no peer has enabled IPv4 routes", SettledPrefix().Condition("Peered").Text("message"));
    }

    [Fact]
    public void Zones_are_those_of_the_relays_that_announce_and_addresses_those_of_all_that_serve()
    {
        foreach (var number in (int[])[1, 2, 3])
        {
            World.Put(Kinds.Node, $"node{number}", $$"""
                metadata: {labels: {topology.kubernetes.io/zone: zone{{number}}} }
                status: {addresses: [{address: 198.51.100.1}, {address: "2001:db8::{{number}}"}]}
                """);
        }
        StartRelays(2);
        Assert.Equal(["zone1", "zone2"], SettledPrefix().Items("status.zones").Select(zone => $"{zone}"));

        World.Put(Kinds.Report, RelayKey(2), "report: {ready: true, announcing: false}");

        var prefix = SettledPrefix();
        Assert.Equal(["zone1"], prefix.Items("status.zones").Select(zone => $"{zone}"));
        Assert.Equal("SingleRelay", Reason(prefix, "Redundant"));
        Assert.Equal(["2001:db8::1", "2001:db8::2"], AgentsTable().Prefix.RelayAddresses.Values.Order());
    }

    private void Session(int relay, bool ready, string fields) => World.Put(Kinds.Report, RelayKey(relay),
        $"report: {{node: node{relay}, ready: {(ready ? "true" : "false")}, sessions: [{{peer: '2001:db8::1', {fields}}}]}}");

    private JsonNode PodSpec(string prefix = "default")
    {
        World.Settle();
        return World.Find(Kinds.DaemonSet, $"{World.OwnNamespace}/siit-relay-{prefix}").At("spec.template.spec")!;
    }
}
