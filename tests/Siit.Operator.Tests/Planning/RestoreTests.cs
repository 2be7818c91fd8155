using System.Text.Json;
using System.Text.Json.Nodes;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>Backups are as Velero restores them: no status, UID or owner references, and each kind in the order of its names.</summary>
public sealed class RestoreTests : OwnerWorldTest
{
    private const string Pinned = "shop/pinned";

    private static readonly Dictionary<char, ResourceKind> KindsByLetter =
        new() { ['B'] = Kinds.Block, ['M'] = Kinds.Mapping, ['P'] = Kinds.Prefix, ['S'] = Kinds.Service };

    /// <summary>Every order of blocks, mappings, prefixes and Services.</summary>
    public static TheoryData<string> Orders =>
    [
        .. from a in "BMPS" from b in "BMPS" from c in "BMPS" from d in "BMPS"
           let order = $"{a}{b}{c}{d}"
           where order.Distinct().Count() == 4
           select order,
    ];

    [Theory]
    [InlineData("MS")]
    [InlineData("SM")]
    public void A_restored_namespace_gets_every_address_back_though_a_newcomer_asks_first(string order)
    {
        var before = Populate();
        var backup = BackUpAndDelete(order);

        var newcomer = Ask("other/new");
        Restore(backup);

        Assert.Equal(before, Addresses("other/new"));
        Assert.DoesNotContain(newcomer, before.Values);
        Assert.Equal((before[MappingOf(Web)], "192.0.2.80"), (IngressOf(Web), IngressOf(Pinned)));
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void An_empty_cluster_gets_every_address_back_in_any_order_of_kinds(string order)
    {
        var before = Populate();
        var backup = BackUpAndDelete("P" + order.Replace("P", ""));
        World.Now += TimeSpan.FromDays(30);

        Ask("aaa/new");
        Restore(backup.OrderBy(item => order.IndexOf(KindsByLetter.First(kind => kind.Value == item.Kind).Key)));

        Assert.Equal(before, Addresses("aaa/new"));
        Assert.DoesNotContain(IPv4Of("aaa/new"), before.Values.Append(null));
        Assert.Equal(before[MappingOf(Web)], IngressOf(Api));
        World.Wait(3);
        Assert.Empty(World.Wait(3));
        Assert.Equal([false, false], World.Snapshot().Blocks.Select(block => block.IsRestored));
    }

    [Fact]
    public void A_late_block_takes_back_what_a_stranger_named_even_with_one_write_to_a_pass()
    {
        Ask("shop/mail", "shop/dns");
        var backup = BackUpAndDelete("PMB");
        Restore(backup.Where(item => item.Kind == Kinds.Prefix));
        Name("rogue/m", "192.0.2.2");
        Assert.Equal("192.0.2.1", Ask("shop/dns"));

        Create(backup.Single(item => item.Kind == Kinds.Block));
        for (var passes = 0; passes < 10; passes++)
        {
            World.Pass(most: 1);
            World.FailOver();
        }

        AssertRefused("rogue/m", "Conflict", "shop/dns");
        Assert.Equal(["rogue/m", "shop/dns"], Told("AddressRestored").Select(notice => $"{notice.About}").Order());
        Assert.Equal(("192.0.2.2", "192.0.2.1"), (IPv4Of("shop/dns"), Ask("shop/mail")));
    }

    [Fact]
    public void A_restored_block_moves_no_mapping_that_is_older_than_the_restore()
    {
        Ask("shop/mail");
        var backup = BackUpAndDelete("PMB");
        Restore(backup.Where(item => item.Kind == Kinds.Prefix));
        Assert.Equal("192.0.2.1", Ask("other/settled"));

        var block = backup.Single(item => item.Kind == Kinds.Block);
        block.Fields["metadata"]!["creationTimestamp"] = $"{DateTimeOffset.UnixEpoch.AddDays(2):O}";
        Restore([block]);

        Assert.Equal(("192.0.2.1", "192.0.2.2"), (IPv4Of("other/settled"), Ask("shop/mail")));
    }

    [Theory]
    [InlineData("")]
    [InlineData(", addressRestSeconds: 0")]
    public void A_full_pool_waits_an_hour_for_the_owners_in_a_backup(string setting)
    {
        Prefix($"ipv4Pools: [192.0.2.4/31]{setting}");
        Ask("shop/mail", "shop/gone", "aaa/waiting");

        Restore(BackUpAndDelete("PBM").Where(item => item.Key != "shop/gone"));

        Assert.Equal("192.0.2.4", IPv4Of("shop/mail"));
        AssertRefused("aaa/waiting", "PoolExhausted", "being restored");
        World.Now += TimeSpan.FromHours(1);
        Assert.Equal("192.0.2.5", IPv4Of("aaa/waiting"));
    }

    [Fact]
    public void A_mapping_that_names_no_prefix_waits_for_its_own_while_another_is_the_only_one()
    {
        Prefix("ipv4Pools: [198.51.100.0/24]", "blue");
        Ask("shop/mail", "shop/dns");
        var backup = BackUpAndDelete("PBM");
        backup.Single(item => item.Kind == Kinds.Block).Fields["metadata"]!["creationTimestamp"] = $"{World.Now:O}";

        Restore(backup.OrderBy(item => item.Kind == Kinds.Prefix));

        Assert.Equal(("192.0.2.1", "192.0.2.2"), (IPv4Of("shop/mail"), IPv4Of("shop/dns")));
    }

    [Theory]
    [InlineData("", "198.51.100.1")]
    [InlineData("translationPrefix: blue, ", "192.0.2.1")]
    public void A_mapping_goes_back_to_a_prefix_that_is_no_longer_the_default_unless_it_had_named_that(string named, string ipv4)
    {
        World.Delete(Kinds.Prefix, "default");
        Prefix("ipv4Pools: [198.51.100.0/24]", "blue");
        Mapping("shop/web", $"{named}ipv6: '2001:db8:9::1'");
        Free("shop/web");
        Prefix(UsualPrefix);

        Assert.Equal(ipv4, Ask("shop/web"));
    }

    [Fact]
    public void Pruning_and_applying_again_renumbers_nothing_and_writes_no_user_s_object()
    {
        var before = Populate();
        var files = BackUpAndDelete("PSM").Where(item => !item.Key.Contains("/service-")).ToList();

        files.ForEach(Create);

        Assert.Equal(before, Addresses());
        var paths = World.Written.Where(write => write.Kind != Kinds.Block && write.Kind != Kinds.DaemonSet).Select(w => w.Request());
        Assert.All(paths.Where(request => request.Method != HttpMethod.Post), request => Assert.EndsWith("/status", request.Path));
    }

    [Theory]
    [InlineData("[]")]
    [InlineData("[{apiVersion: v1, kind: Service, name: web, uid: earlier, controller: true}]")]
    public void A_Service_adopts_its_restored_mapping(string owners)
    {
        World.Put(Kinds.Mapping, MappingOf(Web), $$"""
            metadata: {labels: {app.kubernetes.io/managed-by: siit-operator}, ownerReferences: {{owners}} }
            spec: {ipv4: 192.0.2.80, serviceRef: {name: web} }
            """);
        World.Settle();

        Service(Web, "siit.dev/ipv4: 192.0.2.80");

        Assert.Equal("192.0.2.80", IngressOf(Web));
        Assert.Equal(World.Find(Kinds.Service, Web).Text("metadata.uid"), Settled(MappingOf(Web)).Text("metadata.ownerReferences.0.uid"));
    }

    [Theory]
    [InlineData("", "web")]
    [InlineData("app.kubernetes.io/managed-by: siit-operator", "api")]
    public void A_mapping_that_was_not_made_for_the_Service_is_not_adopted(string labels, string target)
    {
        World.Put(Kinds.Mapping, MappingOf(Web), $$"""{metadata: {labels: { {{labels}} } }, spec: {serviceRef: {name: {{target}} } } }""");

        Service(Web, "siit.dev/ipv4: 192.0.2.80");

        Assert.Contains("was not made for this Service", Assert.Single(WarningsAbout(Web)));
        Assert.Null(Settled(MappingOf(Web)).At("spec.ipv4"));
    }

    [Fact]
    public void What_a_release_without_blocks_allocated_stays_whatever_the_blocks_say()
    {
        Ask("a/one", "a/two");
        foreach (var (key, ipv4) in new[] { ("a/one", "192.0.2.7"), ("b/new", "192.0.2.1") })
        {
            World.Put(Kinds.Mapping, key, $$"""
                spec: {ipv6: '2001:db8:9::{{ipv4[^1]}}'}
                status: {translationPrefix: default, ipv4: {{ipv4}} }
                """);
        }

        Assert.Equal(["192.0.2.7", "192.0.2.2", "192.0.2.1"], Addresses().Values);
        Free("b/new");
        Assert.Equal(("192.0.2.3", "192.0.2.1"), (Ask("c/new"), Ask("b/new")));
    }

    [Fact]
    public void The_released_format_is_read_and_written_as_it_always_was()
    {
        var stored = Yaml.Documents(Checkout.Read("tests/compatibility/v1alpha1/address-blocks.yaml"));
        var tenures = BlockResource.From(stored[1].ToElement())!.Tenures.Select(tenure => tenure.ToStored());
        Assert.True(JsonNode.DeepEquals(stored[1].At("spec.addresses"), JsonSerializer.SerializeToNode(tenures, Json.Options)));

        World.Put(Kinds.Prefix, "default", stored[0]);
        World.Put(Kinds.Block, stored[1].Text("metadata.name")!, stored[1]);
        Service(Web, "");

        Assert.Equal(
            ("192.0.2.8", "192.0.2.9", "192.0.2.2", "192.0.2.1", "192.0.2.3"),
            (Ask("other/new"), Ask("shop/dns"), Ask("shop/late"), Ask("mail/smtp"), IngressOf(Web)));
    }

    [Fact]
    public void An_entry_that_cannot_be_read_costs_no_other_entry()
    {
        World.Put(Kinds.Block, "edited", """
            spec:
              translationPrefix: default
              network: 192.0.2.0/24
              addresses:
                - {address: 192.0.2.300, namespace: a, name: typo}
                - {address: 192.0.2.1, namespace: a, freed: '9999-12-31T23:59:59Z'}
                - {address: 192.0.2.7, namespace: a, name: web}
            """);

        Assert.Equal(("192.0.2.2", "192.0.2.7"), (Ask("a/typo"), Ask("a/web")));
    }

    /// <summary>Fills two blocks against the order of names, with a gap, a pinned Service and a shared address.</summary>
    private SortedDictionary<string, string?> Populate()
    {
        Prefix("ipv4Pools: [192.0.2.0/24, 198.51.100.0/24]");
        Ask("shop/gap", "shop/mail");
        Service(Web, Relay);
        Service(Api, $"{Relay}, siit.dev/ipv4: {IngressOf(Web)}", "{name: https, port: 443}");
        Service(Pinned, "siit.dev/ipv4: 192.0.2.80");
        Service("shop/cache", "");
        Ask("shop/dns");
        Name("shop/far", "198.51.100.7");
        Ask("shop/far");
        Free("shop/gap");
        World.Now += TimeSpan.FromDays(2);
        Assert.DoesNotContain(null, Addresses().Values);
        return Addresses();
    }

    private SortedDictionary<string, string?> Addresses(string? except = null)
    {
        World.Settle();
        var mappings = World.Snapshot().Mappings.Where(mapping => mapping.Id.Key != except);
        return new(mappings.ToDictionary(mapping => mapping.Id.Key, mapping => mapping.Status.IPv4));
    }

    private List<Saved> BackUpAndDelete(string kinds)
    {
        var snapshot = World.Snapshot();
        Dictionary<char, IEnumerable<ObjectId>> ids = new()
        {
            ['B'] = snapshot.Blocks.Select(block => block.Id),
            ['M'] = snapshot.Mappings.Select(mapping => mapping.Id),
            ['P'] = snapshot.Prefixes.Select(prefix => prefix.Id),
            ['S'] = snapshot.Services.Select(service => service.Id),
        };
        List<Saved> backup = [.. kinds.SelectMany(kind => ids[kind].Select(id => id.Key).Order().Select(key => Save(kind, key)))];
        backup.ForEach(item => World.Delete(item.Kind, item.Key));
        World.Settle();
        return backup;
    }

    private Saved Save(char kind, string key)
    {
        var item = World.Find(KindsByLetter[kind], key)!;
        JsonObject metadata = new()
        {
            ["labels"] = item.At("metadata.labels")?.DeepClone(),
            ["annotations"] = item.At("metadata.annotations")?.DeepClone(),
        };
        return new(KindsByLetter[kind], key, new JsonObject { ["metadata"] = metadata, ["spec"] = item["spec"]!.DeepClone() });
    }

    /// <summary>The controller settles after each object.</summary>
    private void Restore(IEnumerable<Saved> backup)
    {
        foreach (var item in backup)
        {
            Create(item);
            World.Settle();
        }
    }

    /// <summary>An object whose name is taken is skipped.</summary>
    private void Create(Saved item)
    {
        if (World.Find(item.Kind, item.Key) is null)
            World.Put(item.Kind, item.Key, item.Fields);
    }

    private sealed record Saved(ResourceKind Kind, string Key, JsonNode Fields);
}
