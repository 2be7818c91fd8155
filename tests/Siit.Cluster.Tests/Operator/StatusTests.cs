using System.Text.Json.Nodes;
using Siit.Cluster.Tests.Fixtures;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

public sealed class StatusTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void Status_and_doctor_need_no_arguments_in_a_relays_pod()
    {
        var (pod, ipv4) = Publish("web");
        Assert.Equal(pod.Name, Lab.Fetch(ipv4));
        Assert.Null(Lab.Fetch("192.0.2.250"));
        string[] exec = ["exec", Release.Relays()[0].Name, "--container=relay", "--", "siit"];

        var status = Release.Kubectl.Run([.. exec, "status"]);
        var findings = JsonNode.Parse(Release.Kubectl.Run([.. exec, "doctor", "-o", "json"]))["findings"].AsArray();

        Assert.Matches($"{Kubectl.Namespace}/web +{ipv4} +{pod.Address} +[1-9]", status);
        Assert.Contains("its destination has no mapping: 192.0.2.250", status);
        Assert.DoesNotContain(findings, finding => (string)finding["result"] == "skip");
    }
}
