using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.Cluster.Tests.Edge.EdgeWorkloads;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Edge;

public sealed class CniChainTests(SharedCluster cluster, ITestOutputHelper output) : EdgeClusterTest(cluster, output)
{
    [Fact]
    public void The_chain_blocks_no_ordinary_pod_is_repaired_and_goes_with_an_uninstall() => WithEdgeRelays(() =>
    {
        var agent = Agent;
        agent.Signal("STOP");
        try
        {
            With_the_agent_down_an_ordinary_pod_starts_and_stops();
            The_primary_rewrites_its_file_and_pods_start_without_the_plugin();
        }
        finally
        {
            agent.Signal("CONT");
        }

        Those_pods_are_repaired();
        Repeated_reverts_show_in_a_condition();

        ResetAfterwards();
        SiitRelease.Uninstall();
    });

    private void With_the_agent_down_an_ordinary_pod_starts_and_stops()
    {
        Kubectl.Apply(Idle("ordinary"));
        var address = Running("ordinary").Address;
        Kubectl.Run("delete", "pod", "ordinary");

        // The primary plugin's DEL comes after ours.
        Kubectl.Poll(() => !Lab.Nodes[Node].Sh("ip -6 route").Contains($"{address} "), () => "the pod's route to go");
    }

    private void The_primary_rewrites_its_file_and_pods_start_without_the_plugin()
    {
        Revert("""s/"type": "ptp",/& "mtu": 1450,/""");
        Kubectl.Apply(PodMapping("late", "late", "ipv4: 192.0.2.23") + Idle("late", "siit.dev/edge-relay: late") +
            Idle("clat", "siit.dev/clat: 64:ff9b::/96"));
        Assert.All((string[])["late", "clat"], name => Assert.Equal("", IPv4Of(Lab.HostOf(Running(name)))));
    }

    private void Those_pods_are_repaired()
    {
        WaitForEvent(Kubectl, "clat", "EdgeRelayStarted", "192.0.0.4");
        WaitForEvent(Kubectl, "late", "EdgeRelayStarted", "192.0.2.23");
        WaitUntilProgrammed("late");
        WaitUntilChained();

        var late = Lab.HostOf(Running("late"));
        _ = new EchoServer(Lab.Client, ClientIPv4, port: 1450);
        Assert.Equal(("192.0.2.23/32", 1430), (IPv4Of(late), late.Netlink.Links.Get("siit_edge").Mtu));
        late.ConnectUdp(ClientIPv4, port: 1450).Echo(20_000);
    }

    private void Repeated_reverts_show_in_a_condition()
    {
        for (var i = 0; i < 3; i++)
        {
            WaitUntilChained();
            Revert("");
        }

        Assert.Contains(
            "cni.exclusive", Kubectl.WaitForReason(Default, "EdgeReady", "CniNotChained").Condition("EdgeReady").Text("message"));
        WaitUntilChained();
    }

    private static void Revert(string edit) =>
        OnNode($"sed '{edit}' /run/original.conflist >{Conflist}.new; mv {Conflist}.new {Conflist}");

    private static void WaitUntilChained() =>
        Wait.Until(() => OnNode($"cat {Conflist}").Contains("\"siit\""), "the plugin to be chained");
}
