using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>
/// The settings that put a DaemonSet's pod on one node. Only the scheduler can judge affinity, so after any change that could
/// bear on it the agent assumes that no pod will replace it.
/// </summary>
/// <param name="Terms">Affinity with the labels that it names, and the node's folders that the pod uses.</param>
/// <param name="Taints">The node's taints that keep the next pod off, since it does not tolerate them.</param>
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
            affinity,
            .. labels.Where(label => affinity.Contains(label.Key, StringComparison.Ordinal)),
            .. spec.Items("volumes").Select(volume => volume.Text("hostPath", "path")).OfType<string>()]);
        var taints = node.Items("spec", "taints")
            .Where(taint => NodeResource.KeepsPodsOff(taint) && !spec.Items("tolerations").Any(toleration => Covers(toleration, taint)));
        return new(terms, [.. taints.Select(taint => taint.ToString())]);
    }

    public bool IsAsGoodAs(SchedulingTerms earlier) => Terms == earlier.Terms && !Taints.Except(earlier.Taints).Any();

    // A toleration with no key, or with no effect, matches every key or effect.
    private static bool Covers(JsonElement toleration, JsonElement taint) =>
        (toleration.Text("key") is null or "" || toleration.Text("key") == taint.Text("key")) &&
        (toleration.Text("effect") is null or "" || toleration.Text("effect") == taint.Text("effect")) &&
        (toleration.Text("operator") == "Exists" || (toleration.Text("value") ?? "") == (taint.Text("value") ?? ""));
}
