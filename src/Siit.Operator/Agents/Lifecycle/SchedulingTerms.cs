using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>
/// The settings that put a DaemonSet's pod on one node. Only the scheduler can judge affinity and tolerations, so after any
/// change that could bear on them the agent assumes that no pod will replace it.
/// </summary>
/// <param name="Terms">Affinity with the labels that it names, tolerations, and the node's folders that the pod uses.</param>
/// <param name="Taints">The node's taints that could keep the next pod off.</param>
internal sealed record SchedulingTerms(string Terms, IReadOnlyList<string> Taints)
{
    /// <summary>Null if the DaemonSet is being deleted, or does not select the node.</summary>
    public static SchedulingTerms? Of(JsonElement daemonSet, JsonElement node)
    {
        var spec = daemonSet.At("spec", "template", "spec");
        var labels = node.Labels();
        if (daemonSet.IsTerminating() || !labels.Include(spec.Read<Labels>("nodeSelector") ?? []))
            return null;

        var affinity = spec.At("affinity").ToString();
        var terms = string.Join('\n', [
            affinity, spec.At("tolerations"),
            .. labels.Where(label => affinity.Contains(label.Key, StringComparison.Ordinal)),
            .. spec.Items("volumes").Select(volume => volume.Text("hostPath", "path")).OfType<string>()]);
        var toleratesAll = spec.Items("tolerations")
            .Any(t => t.Text("operator") == "Exists" && string.IsNullOrEmpty(t.Text("key")) && string.IsNullOrEmpty(t.Text("effect")));
        return new(terms, toleratesAll ? [] : [.. node.Items("spec", "taints").Where(NodeResource.KeepsPodsOff).Select(taint => taint.ToString())]);
    }

    public bool IsAsGoodAs(SchedulingTerms earlier) => Terms == earlier.Terms && !Taints.Except(earlier.Taints).Any();
}
