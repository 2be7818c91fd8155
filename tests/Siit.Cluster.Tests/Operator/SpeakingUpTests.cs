using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

public sealed class SpeakingUpTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void The_schema_explains_its_fields_and_names_the_fault_of_two_targets_or_none()
    {
        string[][] specs = [["ipv6: '2001:db8:12:34::1'", "serviceRef: {name: web}"], ["ipv4: 192.0.2.9"]];
        Assert.All(specs, spec => Assert.Contains(
            "spec.(exactly one of ipv6, serviceRef, podSelector and backends): Required value",
            Kubectl.TryApply(Manifest.Resource("ExplicitAddressMapping", "wrong", spec)).Error));

        Assert.Contains("autonomous system", Kubectl.Run("explain", "translationprefixes.spec.announce.bgp.peers.asn"));
    }

    [Fact]
    public void Slips_get_events_and_so_does_their_cure()
    {
        Kubectl.Run("label", "namespace", Kubectl.Namespace, "siit.dev/trustd=true");
        Kubectl.Apply(Manifest.Mapping("moved", "198.51.100.1", "2001:db8:12:34::1") + """
            ---
            apiVersion: v1
            kind: Service
            metadata: {name: headless, annotations: {siit.dev/ipv4: auto, siit.dev/balancng: Relay}}
            spec: {clusterIP: None, ports: [{port: 80}]}
            """);
        Kubectl.WaitForReason("eam/moved", "Accepted", "OutsidePools");
        Kubectl.Patch("eam/moved", """{"spec": {"ipv4": "192.0.2.61"}}""");

        WaitForEvent(Kubectl, "headless", "UnknownAnnotation", "did you mean siit.dev/balancing?");
        WaitForEvent(Kubectl, "headless", "NoTarget", "is headless");
        WaitForEvent(new("default"), Kubectl.Namespace, "UnknownLabel", "did you mean siit.dev/trusted?");
        WaitForEvent(Kubectl, "moved", "Ready", "relays are translating");
        Assert.Null(Kubectl.Get("eam/service-headless").Text("status.ipv4"));
    }

    private static void WaitForEvent(Kubectl kubectl, string name, string reason, string text) =>
        kubectl.WaitFor("events", all => all.Items("items").Any(each =>
            (each.Text("involvedObject.name"), each.Text("reason")) == (name, reason) && each.Text("message")!.Contains(text)));
}
