using Siit.Operator.Agents.Lifecycle;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Agent;

/// <summary>Whether an agent that is told to stop can count on another. Pods and nodes are the inside of their specs.</summary>
public sealed class SchedulingTermsTests
{
    private const string Taint = "taints: [{key: maintenance, effect: NoSchedule}]";
    private const string ToleratesAll = "tolerations: [{operator: Exists}]";

    [Theory]
    [InlineData("", "", "", "", true)]
    [InlineData("", "", "volumes: [{name: bird, emptyDir: {}}]", "", true)]
    [InlineData("", "", "", "taints: [{key: spare, effect: PreferNoSchedule}]", true)]
    [InlineData("", "", "", "taints: [{key: node.kubernetes.io/unschedulable, effect: NoSchedule}]", true)]
    [InlineData("", Taint, "", "", true)]
    [InlineData(ToleratesAll, "", ToleratesAll, Taint, true)]
    [InlineData("", "", "tolerations: [{key: gpu, operator: Exists}]", "", true)]
    [InlineData("", "", "tolerations: [{key: maintenance, effect: NoSchedule}]", Taint, true)]
    [InlineData("", "", "tolerations: [{key: maintenance, value: planned}]", Taint, false)]
    [InlineData("", "", "tolerations: [{key: maintenance, operator: Exists, effect: NoExecute}]", Taint, false)]
    [InlineData("", "", "", Taint, false)]
    [InlineData(ToleratesAll, Taint, "", Taint, false)]
    [InlineData("", "", "nodeSelector: {role: border}", "", false)]
    [InlineData("", "", "volumes: [{name: cni, hostPath: {path: /other}}]", "", false)]
    public void Only_a_change_that_could_keep_the_next_pod_off_is_a_farewell(
        string podBefore, string nodeBefore, string pod, string node, bool isSucceeded) =>
        Assert.Equal(isSucceeded, Of(pod, node)?.IsAsGoodAs(Of(podBefore, nodeBefore)!) == true);

    private static SchedulingTerms? Of(string pod, string node) => SchedulingTerms.Of(
        Yaml.Parse($"spec: {{template: {{spec: {{{pod}}} }} }}").ToElement(), Yaml.Parse($"spec: {{{node}}}").ToElement());
}
