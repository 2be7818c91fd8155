using System.Text.Json.Nodes;
using Siit.Operator.Resources;
using Siit.Operator.Tests.Planning;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Edge;

public sealed class EdgeDaemonSetTests : WorldTest
{
    [Fact]
    public void Prefixes_share_one_agent_with_the_oldest_ones_folders_for_as_long_as_any_wants_it()
    {
        Assert.Null(Agents());

        Prefix($"{UsualPrefix}, edgeRelay: {{enabled: true, cni: {{binDir: /k3s/bin, confDir: /k3s/net.d}}}}");
        Prefix("prefix: '2001:db8:47::/96', edgeRelay: {enabled: true}", "second");
        Assert.Superset(new HashSet<string?> { "/k3s/bin", "/k3s/net.d" }, Folders());
        Assert.Equal("Progressing", Reason(SettledPrefix("second"), "EdgeReady"));

        Prefix(UsualPrefix);
        Assert.Superset(new HashSet<string?> { "/opt/cni/bin", "/etc/cni/net.d" }, Folders());
        Assert.Null(SettledPrefix().Condition("EdgeReady"));

        World.Delete(Kinds.Prefix, "second");
        Assert.Null(Agents());

        HashSet<string?> Folders() =>
            [.. Agents().Items("spec.template.spec.volumes").Select(volume => volume.Text("hostPath.path"))];
    }

    /// <summary>The released agent takes any change in these for a farewell, and would remove its pods' relays in an upgrade.</summary>
    [Fact]
    public void The_folders_and_tolerations_are_those_of_the_release()
    {
        Prefix($"{UsualPrefix}, edgeRelay: {{enabled: true}}");

        var pod = Agents().At("spec.template.spec");

        Assert.Equal(
            ["/dev/net/tun", "/proc/sys/net", "/opt/cni/bin", "/etc/cni/net.d", "/run/siit-edge", "/proc"],
            pod.Items("volumes").Select(volume => volume.Text("hostPath.path")).OfType<string>());
        Assert.Null(pod.At("tolerations") ?? pod.At("affinity"));
    }

    [Fact]
    public void Only_the_trial_of_the_plugin_is_free_of_AppArmor_and_it_has_the_agents_resources()
    {
        Prefix($"{UsualPrefix}, edgeRelay: {{enabled: true, cni: {{binDir: /k3s/bin}}, resources: {{limits: {{memory: 1Gi}} }} }}");

        var template = Agents().At("spec.template");

        var trial = Assert.Single(template.Items("spec.initContainers"));
        Assert.Contains("--node-cni-bin-dir /k3s/bin", string.Join(' ', trial.Items("args")));
        Assert.Equal(("Unconfined", "1Gi"), (trial.Text("securityContext.appArmorProfile.type"), trial.Text("resources.limits.memory")));
        Assert.Equal(
            """{"container.apparmor.security.beta.kubernetes.io/try-plugin":"unconfined"}""",
            template.At("metadata.annotations")!.ToJsonString());
        Assert.Null(template.At("spec.containers.0.securityContext.appArmorProfile"));
    }

    private JsonNode? Agents()
    {
        World.Settle();
        return World.Find(Kinds.DaemonSet, $"{World.OwnNamespace}/siit-edge");
    }
}
