using System.Text.Json;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>
/// What has a DaemonSet's pod on one node. Affinity and tolerations are the scheduler's to judge, so any change that could bear on
/// them counts as a farewell.
/// </summary>
/// <param name="Terms">Affinity with the labels that it names, tolerations, and the node's folders that the pod uses.</param>
/// <param name="Taints">Those that could keep the next pod off.</param>
internal sealed record Placement(string Terms, IReadOnlyList<string> Taints)
{
    /// <summary>Null if the DaemonSet is being deleted, or does not select the node.</summary>
    public static Placement? Of(JsonElement daemonSet, JsonElement node)
    {
        var (spec, labels) = (daemonSet.At("spec", "template", "spec"), node.Labels());
        if (daemonSet.IsTerminating() || !labels.Include(spec.Read<Labels>("nodeSelector") ?? []))
            return null;

        var affinity = spec.At("affinity").ToString();
        var terms = string.Join('\n', [
            affinity, spec.At("tolerations"),
            .. labels.Where(label => affinity.Contains(label.Key, StringComparison.Ordinal)),
            .. spec.Items("volumes").Select(volume => volume.Text("hostPath", "path")).OfType<string>()]);
        var toleratesAll = spec.Items("tolerations")
            .Any(t => t.Text("operator") == "Exists" && string.IsNullOrEmpty(t.Text("key")) && string.IsNullOrEmpty(t.Text("effect")));
        return new(terms, toleratesAll ? [] : [.. node.Items("spec", "taints").Where(KeepsPodsOff).Select(taint => taint.ToString())]);
    }

    public bool IsAsGoodAs(Placement earlier) => Terms == earlier.Terms && !Taints.Except(earlier.Taints).Any();

    // Kubernetes lets every DaemonSet tolerate the taints that it sets itself.
    private static bool KeepsPodsOff(JsonElement taint) => taint.Text("effect") != "PreferNoSchedule" &&
        taint.Text("key")?.StartsWith("node.kubernetes.io/", StringComparison.Ordinal) == false;
}
