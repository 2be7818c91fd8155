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

    private JsonNode? Agents()
    {
        World.Settle();
        return World.Find(Kinds.DaemonSet, $"{World.OwnNamespace}/siit-edge");
    }
}
