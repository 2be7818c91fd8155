using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Prometheus;
using Siit.Operator.Controller;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class RestingTests : OwnerWorldTest
{
    private const string FourAddresses = "ipv4Pools: [192.0.2.4/30]";

    [Theory]
    [InlineData("", 86_400)]
    [InlineData(", addressRestSeconds: 60", 60)]
    public void A_freed_address_rests_for_the_time_that_the_prefix_sets(string setting, int seconds)
    {
        Prefix(UsualPrefix + setting);
        Ask("a/web");
        Free("a/web");
        Name("b/named", "192.0.2.1");

        World.Now += TimeSpan.FromSeconds(seconds - 1);
        World.FailOver();
        Assert.Equal("192.0.2.2", Ask("b/early"));
        AssertRefused("b/named", "AddressResting", $"namespace a, which freed it, until {World.Now.AddSeconds(1):u}");
        Assert.Equal(TimeSpan.FromSeconds(1), Plan.For(World.Snapshot()).NextWakeUp);

        World.Now += TimeSpan.FromSeconds(1);
        Assert.Equal("192.0.2.1", IPv4Of("b/named"));
    }

    [Fact]
    public void With_no_rest_an_address_is_free_at_once_and_still_goes_back_to_its_owner()
    {
        Prefix($"{UsualPrefix}, addressRestSeconds: 0");
        Ask("a/one", "a/two", "a/three");
        Free("a/one", "a/two", "a/three");

        Assert.Equal(("192.0.2.1", "192.0.2.3"), (Ask("b/new"), Ask("a/three")));
    }

    [Fact]
    public void A_deletion_while_no_controller_runs_begins_its_rest_when_one_does()
    {
        Ask("a/web");
        World.Delete(Kinds.Mapping, "a/web");
        World.Now += TimeSpan.FromDays(3);
        World.FailOver();

        Assert.Equal(("192.0.2.2", "192.0.2.1"), (Ask("b/new"), Ask("a/web")));
    }

    [Fact]
    public void An_address_that_an_edit_gives_up_rests_and_the_mapping_comes_back_to_its_latest()
    {
        Ask("a/web");
        Name("a/web", "192.0.2.9");
        Free("a/web");

        Assert.Equal(("192.0.2.2", "192.0.2.9"), (Ask("b/new"), Ask("a/web")));
    }

    [Theory]
    [InlineData("192.0.2.8", "192.0.2.8")]
    [InlineData("192.0.2.8", "192.0.2.8/30")]
    [InlineData("192.0.2.8/30", "192.0.2.9")]
    public void Only_the_namespace_that_freed_an_address_can_name_it(string freed, string named)
    {
        Name("a/old", freed);
        Free("a/old");

        Name("b/m", named);
        AssertRefused("b/m", "AddressResting");
        Mapping("b/balanced", "ipv4: 192.0.2.8, backends: ['2001:db8:9::1'], ports: [{port: 80}]");
        AssertRefused("b/balanced", "AddressResting");
        Assert.Equal(named, Name("a/new", named));
    }

    [Fact]
    public void An_empty_pool_gives_out_the_address_that_has_rested_longest_with_an_event()
    {
        Prefix(FourAddresses);
        Ask("a/m4", "a/m5", "a/m6");
        Free("a/m6", "a/m4", "a/m5");
        Assert.Equal("192.0.2.7", Ask("b/first"));
        Assert.Empty(Told("RestCutShort"));

        Assert.Equal(("192.0.2.6", "192.0.2.4"), (Ask("b/second"), Ask("b/third")));

        Assert.Equal(["b/second", "b/third"], Told("RestCutShort").Select(notice => $"{notice.About}"));
        Assert.Contains("192.0.2.6", Told("RestCutShort")[0].Message);
        Assert.Equal("192.0.2.5", Ask("a/m6"));
    }

    [Fact]
    public void An_owner_that_comes_back_to_an_empty_pool_is_ahead_of_an_older_newcomer()
    {
        Prefix("ipv4Pools: [192.0.2.4/32]");
        Ask("a/web");
        Free("a/web");

        Ask("b/new", "a/web");

        Assert.Equal("192.0.2.4", IPv4Of("a/web"));
        AssertRefused("b/new", "PoolExhausted");
    }

    [Fact]
    public void A_tenant_that_makes_the_whole_pool_rest_is_given_only_its_own_addresses_again()
    {
        Prefix(FourAddresses);
        Ask("shop/web");
        Free("shop/web");

        foreach (var number in Enumerable.Range(0, 10))
        {
            Assert.NotEqual("192.0.2.4", Ask($"rogue/m{number}"));
            Free($"rogue/m{number}");
        }

        Assert.Equal("192.0.2.4", Ask("shop/web"));
        Assert.NotNull(Ask("other/new"));
    }

    [Fact]
    public void A_resting_network_starves_nobody_and_does_not_cover_a_part_that_another_had_since()
    {
        Prefix(FourAddresses);
        Name("rogue/all", "192.0.2.4/30");
        Free("rogue/all");
        World.Now += TimeSpan.FromSeconds(1);
        Assert.Equal("192.0.2.4", Ask("shop/web"));
        Free("shop/web");

        Name("rogue/all", "192.0.2.4/30");

        AssertRefused("rogue/all", "AddressResting", "192.0.2.4 is kept for namespace shop");
        Assert.Equal(("192.0.2.5", "192.0.2.4"), (Ask("other/new"), Name("shop/named", "192.0.2.4")));
    }

    [Fact]
    public void A_name_gives_no_claim_in_another_namespace_and_a_refused_mapping_reserves_nothing()
    {
        Ask("shop/web");
        Name("rogue/squatter", "192.0.2.1");
        Mapping("rogue/refused", "ipv4: 192.0.2.3, ipv6: '2001:db8:46::cb00:7132'");
        AssertRefused("rogue/refused", "TranslationLoop");
        Free("shop/web", "rogue/refused");

        Assert.Equal(("192.0.2.2", "192.0.2.3"), (Ask("rogue/web"), Ask("other/new")));
        Assert.Equal("192.0.2.1", Ask("shop/web"));
    }

    [Fact]
    public void An_address_outside_the_pools_or_now_the_prefix_s_own_does_not_come_back()
    {
        Ask("a/one", "a/two");
        Free("a/one", "a/two");

        Prefix("ipv4Pools: [192.0.2.2/31, 192.0.2.4/32], icmpErrorSources: [192.0.2.2]");

        Assert.Equal(("192.0.2.3", "192.0.2.4"), (Ask("a/one"), Ask("a/two")));
    }

    [Fact]
    public void A_shared_address_rests_only_when_its_last_holder_goes()
    {
        Service(Web, Relay);
        World.Settle();
        Service(Api, $"{Relay}, siit.dev/ipv4: 192.0.2.1", "{name: https, port: 443}");
        World.Settle();

        DeleteService(Web);
        World.Now += TimeSpan.FromDays(2);
        Assert.Null(Pool().At("resting"));
        Service(Web, Relay);
        Assert.Equal(("192.0.2.1", "192.0.2.1"), (IngressOf(Web), IngressOf(Api)));

        DeleteService(Web);
        DeleteService(Api);
        Assert.Equal("1", Pool().Text("resting"));
    }

    [Fact]
    public void An_owner_whose_port_a_neighbour_has_taken_gets_a_new_address()
    {
        Service(Web, Relay);
        World.Settle();
        DeleteService(Web);
        Service(Api, $"{Relay}, siit.dev/ipv4: 192.0.2.1");
        World.Settle();

        Service(Web, Relay);

        Assert.Equal(("192.0.2.2", "192.0.2.1"), (IngressOf(Web), IngressOf(Api)));
    }

    [Fact]
    public async Task Resting_addresses_show_in_status_and_metrics()
    {
        Ask("a/kept", "a/web");
        Name("b/net", "192.0.2.8/30");
        Free("b/net", "a/web");

        Assert.Equal(
            """{"size":256,"used":1,"resting":5,"longestResting":[""" +
            """{"address":"192.0.2.8/30","namespace":"b","until":"2026-01-02T00:00:00Z"},""" +
            """{"address":"192.0.2.2","namespace":"a","until":"2026-01-02T00:00:01Z"}]}""",
            Pool().ToJsonString());
        Assert.Contains("""siit_controller_pool_addresses_resting{translation_prefix="default"} 5""", await MetricsAsync());

        World.Now += TimeSpan.FromDays(1);
        Assert.Equal("""{"size":256,"used":1}""", Pool().ToJsonString());
        Assert.Contains("""siit_controller_pool_addresses_resting{translation_prefix="default"} 0""", await MetricsAsync());
    }

    [Fact]
    public void A_block_that_remembers_nothing_is_deleted_and_a_prefix_without_pools_has_none()
    {
        Prefix("prefix: '2001:db8:47::/96'", "open");
        Mapping("a/open", "translationPrefix: open, ipv4: 198.51.100.1, ipv6: '2001:db8:9::1'");
        Name("a/net", "192.0.2.8/30");
        Free("a/net");
        Assert.Single(World.Snapshot().Blocks);

        World.Now += TimeSpan.FromDays(1);
        World.Settle();

        Assert.Empty(World.Snapshot().Blocks);
    }

    [Fact]
    public void One_change_writes_one_block_and_a_block_of_the_longest_names_is_small()
    {
        Prefix("ipv4Pools: [198.18.0.0/22]");
        var keys = Enumerable.Range(0, 600).Select(number => $"{new string('n', 63)}/{number.ToString("D253")}").ToArray();
        Ask(keys);
        World.Wait(2);
        World.FailOver();
        Assert.Empty(World.Wait(3));

        World.Delete(Kinds.Mapping, keys[300]);
        var write = Assert.Single(World.Wait(3), write => write.Kind == Kinds.Block);

        Assert.Equal(3, World.Snapshot().Blocks.Count);
        Assert.InRange(JsonSerializer.SerializeToUtf8Bytes(write.Request().Body, Json.Options).Length, 80_000, 128 << 10);
    }

    [Fact]
    public void Owners_that_come_back_are_written_together_and_then_rest_afresh()
    {
        Ask("a/one", "a/two");
        Free("a/one", "a/two");
        var before = CountOf(Kinds.Block, World.Written);

        Ask("a/one");
        Ask("a/two");
        World.Wait(3);
        Assert.Equal(before + 1, CountOf(Kinds.Block, World.Written));

        World.Now += TimeSpan.FromDays(2);
        Free("a/one");
        Assert.Equal("192.0.2.3", Ask("b/new"));
    }

    private JsonNode Pool()
    {
        World.Wait(2);
        return SettledPrefix().At("status.pool")!;
    }

    private async Task<string> MetricsAsync()
    {
        var registry = Metrics.NewCustomRegistry();
        new ControllerMetrics(Metrics.WithCustomRegistry(registry)).Show(Plan.For(World.Snapshot()));
        using MemoryStream text = new();
        await registry.CollectAndExportAsTextAsync(text);
        return Encoding.UTF8.GetString(text.ToArray());
    }
}
