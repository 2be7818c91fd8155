using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

public sealed class RefusalTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void A_conflict_names_the_holder_and_does_not_disturb_it()
    {
        // Older than the holder, so that age cannot be what decides.
        var other = NewNamespace();
        other.Apply(Manifest.Mapping("edited", "192.0.2.21", "2001:db8:12:34::21"));
        other.WaitUntilReady("eam/edited");
        var (pod, ipv4) = Publish("holder", "ipv4: 192.0.2.20");
        var version = Kubectl.Get("eam/holder").Text("metadata.resourceVersion");

        other.Apply(Manifest.Mapping("new", ipv4, "2001:db8:12:34::22"));
        other.Patch("eam/edited", $$$"""{"spec": {"ipv4": "{{{ipv4}}}"}}""");
        Kubectl.Apply(Manifest.Mapping("same-ipv6", "192.0.2.23", pod.Address!));

        AssertRefused(other, "new", "Conflict", $"{Kubectl.Namespace}/holder");
        AssertRefused(other, "edited", "Conflict", $"{Kubectl.Namespace}/holder");
        AssertRefused(Kubectl, "same-ipv6", "Conflict", $"{Kubectl.Namespace}/holder");
        Assert.Equal(pod.Name, Lab.Fetch(ipv4));
        Assert.Equal(version, Kubectl.Get("eam/holder").Text("metadata.resourceVersion"));
    }

    [Fact]
    public void A_tenant_prefix_refuses_other_namespaces_and_more_mappings_than_its_pool_holds()
    {
        ResetAfterwards();
        Kubectl.Apply(Manifest.Prefix("small", "prefix: 2001:db8:47::/96", "ipv4Pools: [198.51.100.7/32]",
            "namespaceSelector: {matchLabels: {tenant: blue}}", "borderRelay: {enabled: false}"));
        Kubectl.Apply(Allocated("first", "2001:db8:12:34::1"));
        AssertRefused(Kubectl, "first", "NamespaceNotAllowed", Kubectl.Namespace);

        Kubectl.Run("label", "namespace", Kubectl.Namespace, "tenant=blue");
        Assert.Equal("198.51.100.7", Kubectl.WaitForReason("eam/first", "Accepted", "Accepted").Text("status.ipv4"));
        Kubectl.Apply(Allocated("second", "2001:db8:12:34::2"));
        AssertRefused(Kubectl, "second", "PoolExhausted", "small");
        Kubectl.WaitFor("translationprefix/small", prefix => prefix.Text("status.pool.used") == "1");

        Kubectl.Run("delete", "eam/first");
        Assert.Equal("198.51.100.7", Kubectl.WaitForReason("eam/second", "Accepted", "Accepted").Text("status.ipv4"));

        static string Allocated(string name, string ipv6) =>
            Manifest.Resource("ExplicitAddressMapping", name, "translationPrefix: small", $"ipv6: \"{ipv6}\"");
    }

    [Fact]
    public void A_malformed_or_foreign_address_is_refused_by_field()
    {
        var junk = Kubectl.TryApply(Manifest.Mapping("junk", "banana", "2001:db8:12:34::1"));
        Assert.NotEqual(0, junk.ExitCode);
        Assert.Contains("spec.ipv4", junk.Error);

        Kubectl.Apply(Manifest.Mapping("octet", "192.0.2.300", "2001:db8:12:34::1") +
            Manifest.Mapping("colons", "192.0.2.30", "2001:db8::1::2") +
            Manifest.Mapping("outside", "198.51.100.1", "2001:db8:12:34::3"));

        AssertRefused(Kubectl, "octet", "InvalidAddress", "192.0.2.300");
        AssertRefused(Kubectl, "colons", "InvalidAddress", "spec.ipv6");
        AssertRefused(Kubectl, "outside", "OutsidePools", "198.51.100.1");
    }

    /// <summary>The refusal must show in the conditions, in the printer columns and in an event.</summary>
    private static void AssertRefused(Kubectl kubectl, string name, string reason, string cause)
    {
        var mapping = kubectl.WaitForReason($"eam/{name}", "Accepted", reason);
        Assert.Equal("False", mapping.Condition("Accepted").Text("status"));
        Assert.Contains(cause, mapping.Condition("Accepted").Text("message"));
        Assert.Null(mapping.Text("status.ipv6"));
        Assert.Matches($"False +{reason}", kubectl.Run("get", $"eam/{name}"));
        kubectl.WaitFor("events", events => events.Items("items").Any(found =>
            found.Text("involvedObject.name") == name && found.Text("reason") == reason && found.Text("type") == "Warning"));
    }
}
