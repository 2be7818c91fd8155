using Siit.Operator.Controller;
using Siit.Operator.Resources;
using Siit.Operator.Tests.Planning;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Edge;

/// <summary>The pod shop/ftp asks for an Edge Relay on node1, beside one that does not.</summary>
public sealed class UnservedPodTests : WorldTest
{
    private const string Enabled = $"{UsualPrefix}, edgeRelay: {{enabled: true}}";

    public UnservedPodTests()
    {
        World.Put(Kinds.Node, "node1", "{}");
        Pod("shop/web", "2001:db8:100:1::7", spec: "nodeName: node1");
        Pod("shop/ftp", "2001:db8:100:1::8", spec: "nodeName: node1");
        World.Put(Kinds.Pod, "shop/ftp", "metadata: {annotations: {siit.dev/edge-relay: ftp}}");
    }

    [Theory]
    [InlineData("siit.dev/edge-relay: ftp")]
    [InlineData("siit.dev/clat: auto")]
    public void It_is_told_that_Edge_Relays_are_off(string annotation)
    {
        World.Put(Kinds.Pod, "shop/ftp", $"metadata: {{annotations: {{{annotation}}}}}");

        Assert.Null(WarningAfter(seconds: 2, "EdgeRelayFailed"));
        Assert.Contains("spec.edgeRelay.enabled", WarningAfter(seconds: 1, "EdgeRelayFailed"));
        Assert.Equal("no TranslationPrefix has spec.edgeRelay.enabled", WarningAfter(seconds: 27));

        Prefix(Enabled);
        Assert.Null(WarningAfter(seconds: 0, "EdgeRelayFailed"));
    }

    [Fact]
    public void It_is_told_the_taints_that_keep_the_agent_off()
    {
        Prefix(Enabled);
        World.Put(Kinds.Node, "node1", """
            spec:
              taints:
                - {key: team, value: db, effect: NoSchedule}
                - {key: spare, effect: PreferNoSchedule}
                - {key: node.kubernetes.io/unschedulable, effect: NoSchedule}
                - {key: gpu, effect: NoExecute}
            """);

        Assert.Contains("spec.edgeRelay.tolerations cover its taints, team=db:NoSchedule, gpu:NoExecute, and", WarningAfter(seconds: 30));
    }

    [Fact]
    public void It_is_told_of_a_missing_or_unready_agent_but_not_of_one_that_is_being_replaced()
    {
        Prefix(Enabled);
        Assert.Null(WarningAfter(seconds: 29));
        Assert.Contains("nodeSelector and affinity", WarningAfter(seconds: 1));

        Agent(ready: false);
        Assert.Null(WarningAfter(seconds: 119));
        Assert.Equal("the edge agent on node1, pod siit-system/agent, is not ready", WarningAfter(seconds: 1));

        Agent(ready: true);
        Assert.Null(WarningAfter(seconds: 300));
    }

    private void Agent(bool ready)
    {
        var labels = World.Find(Kinds.DaemonSet, $"{World.OwnNamespace}/siit-edge").At("spec.template.metadata.labels")!;
        Pod($"{World.OwnNamespace}/agent", null, labels.ToJsonString()[1..^1], ready, "nodeName: node1");
    }

    private string? WarningAfter(int seconds, string reason = "NoEdgeAgent")
    {
        World.Wait(seconds);
        if (Plan.For(World.Snapshot()).Problems.SingleOrDefault(problem => problem.Reason == reason) is not { } notice)
            return null;

        Assert.Equal(("shop/ftp", true), (notice.About.Key, notice.IsWarning));
        return notice.Message;
    }
}
