using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Chart;

public sealed class LifecycleTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    // One test, because each step would otherwise be undone by a rollout of its own.
    [Fact]
    public void A_mapping_outlasts_an_upgrade_and_an_uninstall()
    {
        ResetAfterwards();
        var (pod, ipv4) = Publish("web");

        An_upgrade_changes_the_CRDs_and_rolls_the_relays_with_no_loss(pod, ipv4);
        An_uninstall_leaves_only_the_CRDs_and_their_objects(ipv4);
        The_plain_manifests_take_over_and_leave_as_little(pod, ipv4);
    }

    private void An_upgrade_changes_the_CRDs_and_rolls_the_relays_with_no_loss(Pod pod, string ipv4)
    {
        const string NextImage = "localhost/siit:next";
        Kubectl.Patch("translationprefix/default",
            """{"spec": {"borderRelay": {"rollout": {"maxUnavailable": 2, "minReadySeconds": 0}}}}""");
        foreach (var node in TestCluster.Nodes)
            TestCluster.Exec(node, "ctr", "--namespace=k8s.io", "images", "tag", "--force", Release.Image, NextImage).Checked();
        var chart = Path.Join(Lab.Folder, "siit");
        ChildProcess.Run("cp", "-r", Checkout.PathOf("charts/siit"), chart).Checked();
        var crd = Path.Join(chart, "files/crds/explicitaddressmappings.yaml");
        File.WriteAllText(crd, File.ReadAllText(crd).Replace("{name: Relays,", "{name: Renamed,"));

        // The router's routes are static, so only the fast path carries this while a relay is replaced.
        _ = new EchoServer(Lab.HostOf(pod), pod.Address!);
        using SteadyTraffic traffic = new(Lab.Client, ipv4);

        Release.InstallFrom(chart, "image.tag=next");

        Release.WaitForRelays(image: NextImage);
        traffic.AssertNothingLost();
        Assert.All(Release.Relays(), relay => Assert.Equal(1, Lab.Scrape(relay).Value("siit_fast_path_active")));
        Assert.Contains("RENAMED", Kubectl.Run("get", "eam"));
        Assert.Equal(ipv4, WaitUntilProgrammed("web").Text("status.ipv4"));
        Assert.Equal(pod.Name, Lab.Fetch(ipv4));
    }

    private void An_uninstall_leaves_only_the_CRDs_and_their_objects(string ipv4)
    {
        Kubectl.Apply(PodMapping("spare", "absent"));
        Kubectl.WaitForReason("eam/spare", "Ready", "NoTarget");
        Assert.All(Lab.Nodes.Values, node => Assert.Contains("192.0.2.0/24", NodeNetwork.Describe(node)));

        SiitRelease.Uninstall();

        AssertNoneIsReady("False", "Uninstalled", "0/0");
        AssertNothingIsLeft();
        Assert.Null(Lab.Fetch(ipv4));
        // With no controller, a finalizer would hold this for ever.
        Kubectl.Run("delete", "eam/spare", "--timeout=30s");
        Assert.All(Kubectl.List("translationprefixes,eam"), kept => Assert.Empty(kept.Items("metadata.finalizers")));
    }

    private void The_plain_manifests_take_over_and_leave_as_little(Pod pod, string ipv4)
    {
        var manifests = Path.Join(Lab.Folder, "siit.yaml");
        File.WriteAllText(manifests, Checkout.Read("deploy/siit.yaml").Replace($"siit:{ChartFiles.AppVersion}", Release.Image));
        try
        {
            Release.Kubectl.Run("apply", "--filename", Checkout.PathOf("crds"), "--filename", manifests);
            Release.WaitForRelays();
            Lab.WaitForPage(ipv4, pod);

            Release.Kubectl.Run("delete", "deployment/siit-controller");
            Kubectl.WaitForReason("eam/web", "Ready", "NoController");
            Kubectl.WaitForReason("translationprefix/default", "Ready", "NoController");
            AssertNoneIsReady("Unknown", "NoController", "unknown");
        }
        finally
        {
            Release.Kubectl.Run("delete", "--filename", manifests, "--ignore-not-found", Kubectl.Timeout);
        }
        AssertNothingIsLeft();
    }

    private void AssertNoneIsReady(string status, string reason, string relays) => Assert.All(
        Kubectl.List("translationprefix/default", "eam/web"),
        kept => Assert.Equal(
            (status, reason, relays),
            (kept.Condition("Ready").Text("status"), kept.Condition("Ready").Text("reason"), kept.Text("status.relays"))));

    private void AssertNothingIsLeft()
    {
        Release.Kubectl.WaitFor("daemonsets,deployments,jobs,pods,relayreports,roles,rolebindings", all => !all.Items("items").Any());
        Assert.Empty(Kubectl.List("clusterroles,clusterrolebindings", "--selector=app.kubernetes.io/name=siit"));
        foreach (var node in Lab.Nodes.Values)
            NodeNetwork.WaitFor(node, NodeNetwork.AtStart(node));
    }
}
