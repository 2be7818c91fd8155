using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Chart;

public sealed class PrivilegeTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string NetAdminAndBpf = "0000008000001000", NoCapability = "0000000000000000";

    [Fact]
    public void A_relay_has_only_NET_ADMIN_and_BPF_and_a_controller_is_not_root()
    {
        var relay = Release.Relays()[0].ProcessStatus();
        Assert.Equal((NetAdminAndBpf, NetAdminAndBpf, "1"), (relay["CapEff"], relay["CapBnd"], relay["NoNewPrivs"]));

        var controller = Release.WaitForLeader().ProcessStatus();
        Assert.Equal((NoCapability, NoCapability, "1"), (controller["CapEff"], controller["CapBnd"], controller["NoNewPrivs"]));
        Assert.StartsWith("65532\t", controller["Uid"]);
    }

    [Fact]
    public void An_agent_can_write_only_reports_and_only_in_its_namespace()
    {
        Assert.Equal(["relayreports.siit.dev"], Writable("siit-agent", Release.Kubectl));
        Assert.Empty(Writable("siit-agent", Kubectl));
        Assert.Equal(["events"], Writable("siit-agent-edge", Kubectl));
    }

    [Fact]
    public void The_controller_can_run_pods_only_in_its_namespace()
    {
        string[] everywhere =
        [
            "addressblocks.siit.dev", "events", "explicitaddressmappings.siit.dev", "explicitaddressmappings.siit.dev/status",
            "services/status", "sixrddomains.siit.dev/status", "translationprefixes.siit.dev/status",
        ];
        Assert.Equal(everywhere, Writable("siit-controller", Kubectl));
        Assert.Equal(
            ["configmaps", "daemonsets.apps", "leases.coordination.k8s.io"], Writable("siit-controller", Release.Kubectl).Except(everywhere));
    }

    [Theory]
    [InlineData("siit-agent")]
    [InlineData("siit-agent-edge")]
    [InlineData("siit-controller")]
    public void No_account_has_a_wildcard_or_reads_every_Secret(string account)
    {
        Assert.DoesNotContain(Rules(account, Release.Kubectl), rule => rule.Resource.Contains('*') || rule.Verbs.Contains("*"));
        Assert.DoesNotContain(Rules(account, Kubectl), rule => rule.Resource == "secrets");
    }

    // Every account may ask what it may do.
    private static List<string> Writable(string account, Kubectl where) => [.. Rules(account, where)
        .Where(rule => rule.Verbs.Except(["get", "list", "watch"]).Any() && !rule.Resource.Contains("selfsubject"))
        .Select(rule => rule.Resource).Distinct().Order(StringComparer.Ordinal)];

    /// <summary>What the API server says that an account may do with resources in a namespace.</summary>
    private static List<(string Resource, string[] Verbs)> Rules(string account, Kubectl where) =>
        [.. where.Run("auth", "can-i", "--list", "--no-headers", $"--as=system:serviceaccount:{SiitRelease.Namespace}:{account}")
            .Split('\n', StringSplitOptions.RemoveEmptyEntries).Where(line => line[0] != ' ')
            .Select(line => (line.Split(' ')[0], line[line.LastIndexOf('[')..].Trim('[', ']', ' ').Split(' ')))];
}
