using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.TestKit.Clusters;

/// <summary>The chart, installed by the real Helm.</summary>
public sealed class SiitRelease(string image)
{
    public const string Namespace = "siit-system";
    public const string ControllerSelector = "app.kubernetes.io/name=siit,app.kubernetes.io/component=controller";

    public string Image { get; } = image;

    public Kubectl Kubectl { get; } = new(Namespace);

    /// <summary>The name of the pod that holds the lease.</summary>
    public string? Leader => Kubectl.Get("lease/siit-controller").Text("spec.holderIdentity");

    public static CommandResult Helm(params string[] arguments) => ClusterScript.Run(["helm", "--namespace", Namespace, .. arguments]);

    /// <summary>Installs or upgrades, waits for the controllers, and returns what Helm said.</summary>
    /// <param name="values">One KEY=VALUE each. Those of an earlier call are forgotten.</param>
    public string Install(params string[] values) => InstallFrom(Checkout.PathOf("charts/siit"), values);

    public string InstallFrom(string chart, params string[] values)
    {
        string[] all =
        [
            $"image.repository={Image.Split(':')[0]}", $"image.tag={Image.Split(':')[1]}", "image.pullPolicy=Never",
            "birdImage=localhost/siit-bird:1", .. values,
        ];
        var notes = Helm(["upgrade", "--install", "--create-namespace", "siit", chart, .. all.Select(value => $"--set={value}")]).Checked();
        Kubectl.Run("rollout", "status", "deployment/siit-controller", Kubectl.Timeout);
        return notes;
    }

    public static void Uninstall() => Helm("uninstall", "siit", "--wait", "--ignore-not-found", Kubectl.Timeout).Checked();

    public IReadOnlyList<Pod> Controllers() => Kubectl.Pods(ControllerSelector);

    /// <summary>Waits until a controller that still runs holds the lease.</summary>
    public Pod WaitForLeader()
    {
        Pod? leader = null;
        Kubectl.WaitFor("lease/siit-controller",
            lease => (leader = Controllers().FirstOrDefault(pod => pod.Name == lease.Text("spec.holderIdentity"))) is not null);
        return leader!;
    }

    /// <summary>In the order of their nodes.</summary>
    public IReadOnlyList<Pod> Relays(string prefix = "default") =>
        [.. Kubectl.Pods($"app.kubernetes.io/component=border-relay,siit.dev/instance={prefix}").OrderBy(pod => pod.Node)];

    /// <summary>Waits until so many relays run an image, by default the project's, and the prefix says that they are ready.</summary>
    public void WaitForRelays(string prefix = "default", int count = 3, string? image = null)
    {
        Kubectl.WaitFor($"daemonset/siit-relay-{prefix}", set =>
            set.Text("spec.template.spec.containers.0.image") == (image ?? Image) &&
            set.Text("status.observedGeneration") == set.Text("metadata.generation") &&
            ((string[])["currentNumberScheduled", "updatedNumberScheduled", "numberAvailable"])
                .All(field => set.Text($"status.{field}") == $"{count}"));
        Kubectl.WaitFor($"translationprefix/{prefix}", found =>
            found.Text("status.observedGeneration") == found.Text("metadata.generation") &&
            found.Text("status.relays") == $"{count}/{count}" && found.Condition("Ready").Text("status") == "True");
    }

    /// <summary>
    /// Brings the cluster, from whatever a test left, to the chart's defaults and deploy/examples/translation-prefix.yaml:
    /// a relay on each node, with the router sending the pool and the prefix to node1. No freed address rests.
    /// </summary>
    public void Reset()
    {
        TestCluster.StartApiServer();
        Install();
        Kubectl.Run("wait", "--for=condition=Established", "crd", "--all", Kubectl.Timeout);
        Kubectl.Run("delete", "eam", "--all", "--all-namespaces");
        Kubectl.Run("delete", "translationprefixes", "--field-selector=metadata.name!=default");
        // Unlike apply, replace also drops the fields that a test patched in.
        var example = Checkout.PathOf("deploy/examples/translation-prefix.yaml");
        if (Kubectl.Try("replace", "--filename", example).ExitCode != 0)
            Kubectl.Run("apply", "--filename", example);
        // Tests name the same addresses, each from a new namespace.
        Kubectl.Patch("translationprefix/default", """{"spec": {"addressRestSeconds": 0}}""");
        Kubectl.Run("delete", "addressblocks", "--all", "--ignore-not-found");
        WaitForLeader();
        WaitForRelays();

        using var lab = new ClusterLab();
        lab.Route(DataCentre.Pool, "node1");
        lab.Route(DataCentre.Prefix, "node1");
    }
}
