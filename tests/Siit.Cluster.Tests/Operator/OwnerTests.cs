using System.Text.Json.Nodes;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

/// <summary>
/// An address stays with its owner. The shared prefix lets no address rest, so each test has a prefix with the default rest, and with no
/// relays. Siit.Operator.Tests has many more cases.
/// </summary>
public sealed class OwnerTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Prefix = "translationprefix/owned", OfPrefix = "--selector=siit.dev/instance=owned";

    private static readonly string[] DroppedMetadata =
        ["uid", "resourceVersion", "generation", "creationTimestamp", "ownerReferences", "managedFields"];

    // Kubernetes 1.20 has no loadBalancerClass.
    private static bool HasClasses => ClusterScript.Kubernetes != "1.20";

    [Fact]
    public void A_restored_namespace_gets_its_addresses_back_in_either_order() => WithPrefix("198.51.100.0/24", () =>
    {
        var before = Populate();
        var (mappings, services) = (BackUp("eam"), BackUp("services"));

        DeleteAll();
        Restore(mappings);
        AssertAddresses(before);
        Restore(services);
        AssertServicesOwn(before);

        DeleteAll();
        Restore(services);
        AssertServicesOwn(before);
        Restore(mappings.Where(mapping => mapping.At("spec.serviceRef") is null));
        AssertAddresses(before);
    });

    [Fact]
    public void An_empty_cluster_gets_its_addresses_back_whether_the_blocks_come_first_or_last() => WithPrefix("198.51.100.0/24", () =>
    {
        var before = Populate();
        WaitForBlock(before.Count);
        var (blocks, mappings) = (BackUp("addressblocks", OfPrefix), BackUp("eam"));
        var (services, prefixes) = (BackUp("services"), BackUp("translationprefixes", "--field-selector=metadata.name=owned"));

        DeletePrefix();
        DeleteAll();
        Restore([.. blocks, .. mappings, .. services, .. prefixes]);
        AssertAddresses(before);
        AssertServicesOwn(before);

        DeletePrefix();
        DeleteAll();
        Restore([.. prefixes, .. mappings]);
        Assert.NotEqual(before, WaitForAddresses(before.Count));
        Restore(blocks);
        AssertAddresses(before);
        WaitForBlock(before.Count);
    });

    [Fact]
    public void Deleting_and_applying_the_same_files_renumbers_nothing_and_changes_no_spec() => WithPrefix("198.51.100.0/24", () =>
    {
        var files = Mapping("mail", 1) + Service("web", "auto");
        Kubectl.Apply(Mapping("gap", 2));
        WaitForAddresses(1);
        Kubectl.Apply(files);
        var before = WaitForAddresses(3);
        before.Remove("gap");

        DeleteAll();
        Kubectl.Apply(files);

        AssertAddresses(before);
        Assert.All(Kubectl.TryApply(files).Checked().Trim().Split('\n'), line => Assert.EndsWith(" unchanged", line));
        Assert.Equal("1", Kubectl.Get("eam/mail").Text("metadata.generation"));
    });

    [Fact]
    public void A_freed_address_rests_until_the_pool_has_no_other() => WithPrefix("198.51.100.2/31", () =>
    {
        var other = NewNamespace();
        Kubectl.Apply(Mapping("mail", 1));
        Assert.Equal("198.51.100.2", WaitForAddresses(1)["mail"]);
        Kubectl.Run("delete", "eam/mail");

        other.Apply(Mapping("named", 2, "ipv4: 198.51.100.2") + Mapping("first", 3));
        other.WaitForReason("eam/named", "Accepted", "AddressResting");
        Assert.Equal("198.51.100.3", other.WaitForReason("eam/first", "Accepted", "Accepted").Text("status.ipv4"));
        Kubectl.WaitFor(Prefix, prefix => prefix.Text("status.pool.longestResting.0.address") == "198.51.100.2");
        Assert.Equal(1, Lab.Scrape(Release.WaitForLeader()).Sum("siit_controller_pool_addresses_resting"));

        other.Apply(Mapping("second", 4));
        Assert.Equal("198.51.100.2", other.WaitForReason("eam/second", "Accepted", "Accepted").Text("status.ipv4"));
        other.WaitFor("events", events => events.Items("items").Any(found => found.Text("reason") == "RestCutShort"));
    });

    private static string Mapping(string name, int host, params string[] moreSpec) => Manifest.Resource(
        "ExplicitAddressMapping", name, ["translationPrefix: owned", $"ipv6: \"2001:db8:12:34::{host}\"", .. moreSpec]);

    private static string Service(string name, string ipv4) => $$"""
        ---
        apiVersion: v1
        kind: Service
        metadata:
          name: {{name}}
          annotations: {siit.dev/ipv4: {{ipv4}}, siit.dev/translation-prefix: owned}
        spec: { {{(HasClasses ? "type: LoadBalancer, loadBalancerClass: siit.dev/ipv4, " : "")}}ports: [{port: 80}] }

        """;

    private void WithPrefix(string pool, Action test)
    {
        Kubectl.Apply(Manifest.Prefix("owned", "prefix: 2001:db8:47::/96", $"ipv4Pools: [{pool}]", "borderRelay: {enabled: false}"));
        try
        {
            test();
        }
        finally
        {
            DeletePrefix();
        }
    }

    /// <summary>Allocates against the order of the names.</summary>
    private SortedDictionary<string, string> Populate()
    {
        Kubectl.Apply(Service("web", "auto") + Service("pinned", "198.51.100.80"));
        WaitForAddresses(2);
        Kubectl.Apply(Mapping("mail", 1));
        WaitForAddresses(3);
        Kubectl.Apply(Mapping("dns", 2));
        return WaitForAddresses(4);
    }

    private static SortedDictionary<string, string> AddressesIn(JsonNode list) => new(list.Items("items")
        .Where(mapping => mapping.Text("status.ipv4") is not null)
        .ToDictionary(mapping => mapping.Text("metadata.name")!, mapping => mapping.Text("status.ipv4")!));

    private SortedDictionary<string, string> WaitForAddresses(int count) =>
        AddressesIn(Kubectl.WaitFor("eam", all => AddressesIn(all).Count == count));

    private void AssertAddresses(SortedDictionary<string, string> expected) =>
        Kubectl.WaitFor("eam", all => AddressesIn(all).SequenceEqual(expected));

    private void AssertServicesOwn(SortedDictionary<string, string> addresses)
    {
        foreach (var name in (string[])["pinned", "web"])
        {
            var address = addresses[$"service-{name}"];
            var service = Kubectl.WaitFor(
                $"service/{name}", found => !HasClasses || found.Text("status.loadBalancer.ingress.0.ip") == address);
            Kubectl.WaitFor($"eam/service-{name}", mapping =>
                mapping.Text("metadata.ownerReferences.0.uid") == service.Text("metadata.uid") && mapping.Text("status.ipv4") == address);
        }
    }

    /// <summary>Waits until the prefix has one block, which the controller has written under its present UID.</summary>
    private void WaitForBlock(int held) => Kubectl.Poll(
        () => Kubectl.List("addressblocks", OfPrefix) is [var block] && block.Text("spec.uid") == block.Text("metadata.uid") &&
            block.Items("spec.addresses").Count(entry => entry["freed"] is null) == held,
        () => $"one block with {held} held addresses");

    /// <summary>As Velero restores them: by name, and with no status, UID, owner references or cluster IPs.</summary>
    private List<JsonNode> BackUp(params string[] what) =>
    [
        .. Kubectl.List(what).Select(item =>
        {
            var copy = item.DeepClone().AsObject();
            copy.Remove("status");
            foreach (var field in DroppedMetadata)
                copy["metadata"]!.AsObject().Remove(field);
            foreach (var field in (string[])["clusterIP", "clusterIPs"])
                copy["spec"]!.AsObject().Remove(field);
            foreach (var port in copy.Items("spec.ports"))
                port.AsObject().Remove("nodePort");
            return copy;
        }),
    ];

    private void Restore(IEnumerable<JsonNode> items)
    {
        var file = Path.Join(Lab.Folder, "backup.json");
        File.WriteAllLines(file, items.Select(item => item.ToJsonString()));
        Kubectl.Run("create", "--filename", file);
    }

    private void DeleteAll()
    {
        // The controller would make a Service's mapping again, so the Services go first.
        Kubectl.Run("delete", "services", "--all");
        Kubectl.Run("delete", "eam", "--all", "--ignore-not-found");
        Kubectl.WaitFor("eam", all => !all.Items("items").Any());
    }

    /// <summary>A controller that has not yet seen the prefix go would write its blocks again.</summary>
    private void DeletePrefix()
    {
        Kubectl.Run("delete", Prefix, "--ignore-not-found");
        Kubectl.WaitFor("eam", all => all.Items("items").All(mapping => mapping.Condition("Accepted").Text("reason") == "PrefixNotFound"));
        Kubectl.Run("delete", "addressblocks", OfPrefix);
    }
}
