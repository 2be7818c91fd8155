using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

public sealed class ApiTrafficTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    // Longer than the controller holds back a lazy write.
    private const int QuietRenewals = 4;

    [Fact]
    public void Nothing_is_written_when_nothing_changed_even_by_a_new_leader()
    {
        Publish("web");
        Kubectl.Apply(Manifest.Mapping("refused", "198.51.100.1", "2001:db8:12:34::1"));
        Kubectl.WaitForReason("eam/refused", "Accepted", "OutsidePools");
        AuditLog.WaitForQuiet(QuietRenewals);
        var leader = Release.WaitForLeader();
        var log = new AuditLog();

        Kubectl.Run("annotate", "eam,pods", "--all", "example.com/note=1");
        Release.Kubectl.Run("delete", "pod", leader.Name, "--wait=false");
        var successor = Release.WaitForLeader();
        AuditLog.WaitForQuiet(QuietRenewals);

        Assert.NotEqual(0, Lab.Scrape(successor).Sum("siit_controller_reconcile_duration_seconds_count"));
        Assert.Empty(log.Writes);
    }

    [Fact]
    public void A_mapping_costs_two_status_writes_however_many_relays_there_are()
    {
        const int Mappings = 40;
        var log = new AuditLog();

        Kubectl.Apply(string.Concat(Enumerable.Range(1, Mappings)
            .Select(number => Manifest.Mapping($"m{number}", $"192.0.2.{number}", $"2001:db8:12:34::{number}"))));
        Kubectl.WaitFor("eam", all => all.Items("items").All(mapping => mapping.Condition("Ready").Text("status") == "True"));

        var writes = log.Writes;
        Assert.InRange(writes.Count(write => write is { Resource: "explicitaddressmappings", Code: "200" }), Mappings, 2 * Mappings);
        Assert.All(writes.Where(write => write.Account == "siit-agent"), write => Assert.Equal("relayreports", write.Resource));
        Assert.Equal(TestCluster.Nodes.Count, Release.Kubectl.List("relayreports").Count);
    }
}
