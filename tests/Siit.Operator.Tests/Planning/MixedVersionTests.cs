using System.Text.Json.Nodes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>Starts with two relays of this release.</summary>
public sealed class MixedVersionTests : ServiceWorldTest
{
    private const string Ranged = "shop/ranged", Target = "2001:db8:9::1", OldImage = "siit:0";
    private static readonly string Made = MappingOf(Web);

    public MixedVersionTests()
    {
        Mapping("shop/plain", "ipv6: '2001:db8:8::1'");
        Slice(Web, Endpoint(1));
        StartRelays(2);
    }

    [Fact]
    public void A_Service_stays_with_Proxy_and_other_mappings_wait_until_the_last_old_relay_has_stopped()
    {
        Service(Web, "");
        RunOldRelay(2);
        Service(Web, Relay);
        Service(Api, Relay);
        Mapping("shop/m", $"backends: ['{Target}'], ports: [{{port: 80}}]");
        StartDeleting(RelayKey(2), graceSeconds: 30);

        AssertHolds(Made, "192.0.2.2", ClusterIPOf(Web));
        foreach (var mapping in (string[])[Made, MappingOf(Api), "shop/m"])
        {
            AssertCondition(mapping, "Balanced", "RelaysOutdated", "the relays on node2 do not");
            Assert.Null(PortsOf(mapping));
        }

        AssertCondition("shop/m", "Ready", "RelaysOutdated");
        ReplaceRelay(2, World.Options.Image);
        Assert.All((string[])[Made, MappingOf(Api), "shop/m"], mapping => Assert.NotNull(PortsOf(mapping)));
        AssertHolds(Made, "192.0.2.2", null);
    }

    [Theory]
    [InlineData("siit:1")]
    [InlineData("mirror.example/siit:1")]
    public void A_balanced_Service_stays_so_while_relays_have_not_reported(string image)
    {
        Service(Web, Relay);
        var revision = RevisionOf(Made);

        ReplaceRelay(1, image);
        ReplaceRelay(2, image);
        World.Put(Kinds.Report, RelayKey(2), "report: {ready: false}");
        World.FailOver();

        Assert.Equal(revision, RevisionOf(Made));
        AssertCondition(Made, "Balanced", "AllBackends");
    }

    [Fact]
    public void For_an_old_relay_a_Service_returns_to_Proxy_unless_it_shares_its_address()
    {
        Service(Web, Relay);
        Service(Api, $"{Relay}, siit.dev/ipv4: 192.0.2.9");
        Service("shop/dns", $"{Relay}, siit.dev/ipv4: 192.0.2.9", "{protocol: UDP, port: 53}");

        RunOldRelay(2);

        AssertHolds(Made, "192.0.2.2", ClusterIPOf(Web));
        Assert.Equal("TCP 80: ", PortsOf(MappingOf(Api)));
        AssertCondition(MappingOf(Api), "Ready", "RelaysOutdated", "node2");
    }

    [Fact]
    public void Ranges_hide_a_mapping_from_old_relays_and_raise_no_alarm()
    {
        RunOldRelay(2);
        AddRangedMapping();
        Assert.Equal((null, Target), TargetsOfRanged());
        AssertCondition(Ranged, "Ready", "RelaysOutdated", "node2");
        var served = AgentsTable().Entries.Single(entry => entry.Name == Ranged).Plain;
        Assert.Equal("203.0.113.0/24", $"{served!.SourceRanges}");

        Report(1);
        World.Wait(seconds: 15);
        Assert.Equal("TablesAgree", Reason(SettledPrefix(), "Consistent"));
        Assert.Equal("1/2", Settled(Ranged).Text("status.relays"));
        var revision = RevisionOf(Ranged);

        ReplaceRelay(2, World.Options.Image);
        Assert.Equal((Target, null), TargetsOfRanged());
        Assert.True(RevisionOf(Ranged) > revision);
        Assert.Equal(served, AgentsTable().Entries.Single(entry => entry.Name == Ranged).Plain);
    }

    [Fact]
    public void A_relay_of_this_release_that_has_only_an_old_relay_s_table_does_raise_the_alarm()
    {
        RunOldRelay(2);
        AddRangedMapping();

        World.Wait(seconds: 15);

        Assert.EndsWith("out of date on node1", SettledPrefix().Condition("Consistent").Text("message"));
    }

    [Fact]
    public void Ranges_do_not_flap_when_relays_restart_and_hide_before_another_image_starts()
    {
        AddRangedMapping();
        var revision = RevisionOf(Ranged);

        ReplaceRelay(1, World.Options.Image);
        ReplaceRelay(2, World.Options.Image);
        Assert.Equal(revision, RevisionOf(Ranged));

        ReplaceRelay(2, OldImage);
        Assert.Equal((null, Target), TargetsOfRanged());

        ReplaceRelay(2, World.Options.Image);
        Assert.Equal((null, Target), TargetsOfRanged());
        Report(1);
        Assert.Equal((Target, null), TargetsOfRanged());
    }

    [Fact]
    public void With_an_old_relay_an_address_moves_to_the_replacement_at_once()
    {
        Mapping("shop/m", "podSelector: {}");
        Pod("shop/a", AddressOf(1));
        RunOldRelay(2);

        StartDeleting("shop/a", graceSeconds: 30);
        Assert.Equal("a", Settled("shop/m").Text("status.pod"));
        Pod("shop/b", AddressOf(2));

        Assert.Equal(("b", null), (Settled("shop/m").Text("status.pod"), Settled("shop/m").Text("status.previous")));
    }

    // These are the fields by which the released controller keeps an address, and it refuses a spec that it does not know.
    [Fact]
    public void A_balanced_Service_s_mapping_has_a_spec_and_an_address_that_the_released_controller_reads()
    {
        Service(Web, Relay, spec: "sessionAffinity: ClientIP, loadBalancerSourceRanges: [203.0.113.0/24]");

        var mapping = Settled(Made);

        Assert.True(JsonNode.DeepEquals(Yaml.Parse("serviceRef: {name: web}"), mapping["spec"]));
        Assert.Equal(("default", "192.0.2.2"), (mapping.Text("status.translationPrefix"), mapping.Text("status.ipv4")));
    }

    private void AddRangedMapping() => Mapping(Ranged, $"ipv6: '{Target}', sourceRanges: [203.0.113.0/24]");

    private (string?, string?) TargetsOfRanged() => (Settled(Ranged).Text("status.ipv6"), Settled(Ranged).Text("status.restrictedIPv6"));

    /// <summary>A new pod that has not reported yet.</summary>
    private void ReplaceRelay(int number, string image)
    {
        World.Delete(Kinds.Pod, RelayKey(number));
        if (World.Find(Kinds.Report, RelayKey(number)) is not null)
            World.Delete(Kinds.Report, RelayKey(number));
        RelayPod(number, image);
    }

    private void RunOldRelay(int number)
    {
        World.Settle();
        ReplaceRelay(number, OldImage);
        Report(number);
        var report = World.Find(Kinds.Report, RelayKey(number))!["report"]!.DeepClone().AsObject();
        report.Remove("features");
        World.Put(Kinds.Report, RelayKey(number), new JsonObject { ["report"] = report });
    }
}
