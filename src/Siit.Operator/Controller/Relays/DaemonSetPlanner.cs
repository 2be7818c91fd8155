using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using k8s;
using k8s.Models;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

internal sealed record DaemonSetPlan(RelaySet Set, DaemonSetResource? Existing, Labels Labels, JsonObject Spec)
{
    public string Hash { get; } = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Spec.ToJsonString())))[..16];

    /// <summary>The key includes the hash, so a corrected spec does not wait out the backoff of a refused spec.</summary>
    public string WriteKey => $"DaemonSet {Set.Name} ({Hash})";

    /// <summary>
    /// The API server fills in defaults and drops fields that it does not know, so its spec cannot be compared with ours; but any
    /// change moves its generation. The stored label equals this one only after a write of this spec that changed nothing, and
    /// until the next edit.
    /// </summary>
    public KeyValuePair<string, string> AppliedLabel => new(WellKnown.AppliedLabel, $"{Hash}.{Existing?.Generation ?? 1}");

    public bool IsDue(Snapshot snapshot) => snapshot.AgentAccount is { } owner &&
        (Existing is null || Existing.OwnerUid != owner.Uid || !Existing.Labels.Include(Labels.Append(AppliedLabel)));
}

internal static class DaemonSetPlanner
{
    // Time for a new relay's routes to spread before the next one is withdrawn.
    private const int DefaultMinReadySeconds = 5;

    public static (IReadOnlyList<DaemonSetPlan> Wanted, IReadOnlyList<DaemonSetResource> Surplus) Plan(
        Snapshot snapshot, IReadOnlyList<RelaySet> sets)
    {
        var existing = snapshot.DaemonSets.ToDictionary(daemonSet => daemonSet.Id.Name);
        var slots = AssignSlots(sets, existing);
        var wanted = sets.Select(set =>
        {
            var (current, labels) = (existing.GetValueOrDefault(set.Name), set.Labels);
            labels[WellKnown.SlotLabel] = slots[set.Name].ToString();
            return new DaemonSetPlan(set, current, labels, SpecOf(set, snapshot.Options, slots[set.Name], current?.RestartedAt));
        });
        var surplus = snapshot.DaemonSets.Where(daemonSet =>
            daemonSet.Labels.GetValueOrDefault(WellKnown.ManagedByLabel) == WellKnown.Manager &&
            !slots.ContainsKey(daemonSet.Id.Name));
        return ([.. wanted], [.. surplus]);
    }

    /// <summary>A number for each DaemonSet, from which its ports on the node follow. An existing DaemonSet keeps its number.</summary>
    private static Dictionary<string, int> AssignSlots(
        IReadOnlyList<RelaySet> sets, Dictionary<string, DaemonSetResource> existing)
    {
        Dictionary<string, int> slots = [];
        foreach (var set in sets)
        {
            var label = existing.GetValueOrDefault(set.Name)?.Labels.GetValueOrDefault(WellKnown.SlotLabel);
            if (byte.TryParse(label, out var slot) && !slots.ContainsValue(slot))
                slots[set.Name] = slot;
        }

        foreach (var set in sets.Where(set => !slots.ContainsKey(set.Name)))
            slots[set.Name] = Enumerable.Range(0, sets.Count).First(slot => !slots.ContainsValue(slot));
        return slots;
    }

    private static JsonObject SpecOf(RelaySet set, ControllerOptions options, int slot, string? restartedAt)
    {
        var model = RelayPod.For(set, options, slot);
        var pod = JsonNode.Parse(KubernetesJson.Serialize(model))!;
        PassThrough(pod, "affinity", set.Placement?.Affinity);
        PassThrough(pod, "tolerations", set.Placement?.Tolerations);
        PassThrough(pod["containers"]![0]!, "resources", set.Placement?.Resources);
        foreach (var container in pod["initContainers"]?.AsArray() ?? [])
            PassThrough(container!, "resources", set.Placement?.Resources);

        var annotations = AnnotationsOf(model, restartedAt);
        return JsonSerializer.SerializeToNode(new
        {
            selector = new { matchLabels = set.Labels },
            minReadySeconds = set.Rollout?.MinReadySeconds ?? DefaultMinReadySeconds,
            updateStrategy = new
            {
                type = "RollingUpdate",
                rollingUpdate = new { maxUnavailable = (object?)set.Rollout?.MaxUnavailable ?? 1 },
            },
            template = new { metadata = new { labels = set.Labels, annotations }, spec = pod },
        }, Json.Options)!.AsObject();
    }

    private static Labels? AnnotationsOf(V1PodSpec pod, string? restartedAt)
    {
        Labels annotations = [];

        // Kept, so that "kubectl rollout restart" is not undone as an edit.
        if (restartedAt is not null)
            annotations[DaemonSetResource.RestartAnnotation] = restartedAt;

        // Kubernetes before 1.30 drops the field, and knows only the annotation.
        foreach (var container in pod.InitContainers?.Where(each => each.SecurityContext.AppArmorProfile?.Type == "Unconfined") ?? [])
            annotations[$"container.apparmor.security.beta.kubernetes.io/{container.Name}"] = "unconfined";
        return annotations.Count == 0 ? null : annotations;
    }

    private static void PassThrough(JsonNode parent, string name, JsonElement? value)
    {
        if (value is { ValueKind: not JsonValueKind.Null })
            parent[name] = JsonSerializer.SerializeToNode(value);
    }
}
