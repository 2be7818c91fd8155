using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Edge;

/// <summary>Starts with Edge Relays switched on, on one node, and ends with its CNI configuration as it was.</summary>
public abstract class EdgeClusterTest(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    protected const string Default = "translationprefix/default", Conflist = "/etc/cni/net.d/10-pods.conflist";

    protected Pod Agent => Release.Kubectl.WaitForPods("app.kubernetes.io/component=edge-agent", 1)[0];

    protected static string OnNode(string script) => TestCluster.Exec(EdgeWorkloads.Node, "sh", "-ec", script).Checked();

    protected static string IPv4Of(Host pod) => pod.Sh("ip -o -4 address show scope global | awk '{print $4}'").Trim();

    protected void WithEdgeRelays(Action test)
    {
        WithEdgeRelaysEnabled(() =>
        {
            Kubectl.WaitForReason(Default, "EdgeReady", "RelaysReady");
            test();
        });
        OnNode("test -x /opt/cni/bin/siit");
    }

    /// <summary>Does not wait for the agent, nor expect its plugin to stay.</summary>
    protected void WithEdgeRelaysEnabled(Action test)
    {
        var original = OnNode($"tee /run/original.conflist <{Conflist}");

        // The quick image's `siit` is not one file, so the rest of it goes ahead.
        if (Environment.GetEnvironmentVariable("SIIT_CLUSTER_QUICK") is not (null or "" or "0"))
            OnNode($"cp -r {Checkout.PathOf("artifacts/bin/Siit.Cli/debug")}/* /opt/cni/bin/; rm /opt/cni/bin/siit");
        try
        {
            Kubectl.Patch(Default, $$"""
                {"spec": {"edgeRelay": {"enabled": true,
                  "nodeSelector": {"kubernetes.io/hostname": "{{EdgeWorkloads.Node}}"} } } }
                """);
            test();
        }
        finally
        {
            Kubectl.Patch(Default, """{"spec": {"edgeRelay": null}}""");
        }

        Release.Kubectl.WaitFor("pods", all => !all.Items("items").Any(pod => pod.Text("metadata.generateName") == "siit-edge-"));
        Assert.Equal(original, OnNode($"cat {Conflist}"));
    }

    protected Pod Running(string name) => new(Kubectl.WaitFor($"pod/{name}", pod => new Pod(pod).IsReady));

    protected static void WaitForEvent(Kubectl kubectl, string pod, string reason, string text) =>
        kubectl.WaitFor("events", all => all.Items("items").Any(each =>
            (each.Text("involvedObject.name"), each.Text("reason")) == (pod, reason) && each.Text("message")!.Contains(text)));
}
