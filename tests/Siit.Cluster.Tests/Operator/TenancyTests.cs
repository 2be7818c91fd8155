using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

/// <summary>The user "tenant" is the administrator of one namespace. Siit.Operator.Tests has many more cases.</summary>
public sealed class TenancyTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string AsTenant = "--as=tenant";

    [Fact]
    public void A_tenant_takes_no_address_that_is_not_its_own()
    {
        var (pod, ipv4) = Publish("web");
        var version = Kubectl.Get("eam/web").Text("metadata.resourceVersion");
        var tenant = NewTenant();

        tenant.TryApply(
            Manifest.Mapping("forged", ipv4, "2001:db8:12:34::1") +
            $"status: {{translationPrefix: default, ipv4: {ipv4}, ipv6: '2001:db8:12:34::1', revision: 9000000000000000}}\n" +
            Manifest.Mapping("client-ipv4", DataCentre.ClientIPv4, "2001:db8:12:34::2") +
            Manifest.Mapping("client-ipv6", "192.0.2.103", DataCentre.ClientIPv6) +
            Manifest.Mapping("node", "192.0.2.104", TestCluster.AddressOf("node1")) +
            Manifest.Mapping("unmapped-pod", "192.0.2.105", Release.Controllers()[0].Address!) +
            Manifest.Mapping("next-pod", "192.0.2.106", "2001:db8:100:1::ffff") +
            PodMapping("selector", "web"),
            AsTenant).Checked();

        tenant.WaitForReason("eam/forged", "Ready", "Conflict");
        tenant.WaitForReason("eam/client-ipv4", "Ready", "OutsidePools");
        tenant.WaitForReason("eam/client-ipv6", "Ready", "TranslationLoop");
        foreach (var name in (string[])["node", "unmapped-pod", "next-pod"])
            tenant.WaitForReason($"eam/{name}", "Ready", "ForeignAddress");
        tenant.WaitForReason("eam/selector", "Ready", "NoTarget");
        Assert.All<string[]>(
        [
            ["patch", "eam/forged", "--subresource=status", "--type=merge", "--patch={}"],
            ["label", "namespace", tenant.Namespace, "siit.dev/trusted=true"],
            ["patch", "addressblock/any", "--type=merge", "--patch={}"],
            ["delete", "translationprefix/default", "--dry-run=server"],
        ], command => Assert.Contains("Forbidden", tenant.Try([.. command, AsTenant]).Error));
        Assert.Equal(pod.Name, Lab.Fetch(ipv4));
        Assert.Equal(version, Kubectl.Get("eam/web").Text("metadata.resourceVersion"));
    }

    [Fact]
    public void Bad_objects_stall_no_list_and_their_text_stays_text()
    {
        var tenant = NewTenant();
        var nested = string.Concat(Enumerable.Repeat("""{"f:a":""", 500)) + "{}" + new string('}', 500);
        var file = Path.Join(Lab.Folder, "bad.json");
        File.WriteAllText(file, $$"""
            {"apiVersion": "siit.dev/v1alpha1", "kind": "ExplicitAddressMapping",
             "metadata": {"name": "{{new string('n', 253)}}", "annotations": {"padding": "{{new string('x', 250_000)}}"},
               "managedFields": [{"manager": "m", "operation": "Apply", "apiVersion": "siit.dev/v1alpha1", "fieldsType": "FieldsV1",
                 "fieldsV1": {{nested}} }]},
             "spec": {"podSelector": {"matchLabels": {"a\n\u001b[2Jforged": "x"} } } }
            """);
        tenant.Run("create", "--filename", file, AsTenant);
        Assert.Contains(nested, tenant.Run("get", "--raw", $"/{ApiServer.Siit}/explicitaddressmappings"));

        var events = tenant.WaitFor("events", all => all.Items("items").Any());
        Assert.Contains(@"a\u000a\u001b[2Jforged", events.Text("items.0.message"));
        var leader = Release.WaitForLeader();
        Kubectl.Poll(() => Release.Kubectl.Run("logs", leader.Name).Contains(@"a\u000a\u001b[2Jforged"), () => "the text in the log");

        // Their successors have to list the object, not only hear of it.
        Release.Kubectl.Run("delete", "pods", leader.Name, Release.Relays()[0].Name);
        Release.WaitForRelays();
        var (pod, ipv4) = Publish("web");
        Assert.Equal(pod.Name, Lab.Fetch(ipv4));
    }

    private Kubectl NewTenant()
    {
        var tenant = NewNamespace();
        tenant.Run("create", "rolebinding", "tenant", "--clusterrole=admin", "--user=tenant");
        Kubectl.Poll(() => tenant.Try("auth", "can-i", "create", "eam", AsTenant).ExitCode == 0, () => "the tenant's rights");
        return tenant;
    }
}
