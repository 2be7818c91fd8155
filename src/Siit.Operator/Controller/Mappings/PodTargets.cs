using Siit.Api.Resources;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Mappings;

/// <summary>Resolves podSelector: one pod of the mapping's own namespace, kept while it lives.</summary>
internal sealed class PodTargets(Snapshot snapshot, AddressOwners owners)
{
    private readonly Dictionary<(string, string?), PodResource> _byName =
        snapshot.Pods.ToDictionary(pod => (pod.Id.Namespace, (string?)pod.Id.Name));

    private readonly HashSet<(string, string?)> _mapped =
        [.. snapshot.Mappings.Where(m => m.Status.Pod is not null).Select(m => (m.Id.Namespace, m.Status.Pod))];

    // A selector with no matchLabels looks under the empty label, which every pod has.
    private readonly Lazy<ILookup<(string, KeyValuePair<string, string>), PodResource>> _byLabel = new(() => snapshot.Pods
        .SelectMany(pod => pod.Labels.Append(default), (pod, label) => (Pod: pod, Label: label))
        .ToLookup(entry => (entry.Pod.Id.Namespace, entry.Label), entry => entry.Pod));

    public Target Resolve(MappingResource mapping, LabelSelector selector)
    {
        var @namespace = mapping.Id.Namespace;
        if (_byName.TryGetValue((@namespace, mapping.Status.Pod), out var kept) && selector.Matches(kept.Labels) && CanMap(kept))
            return TargetOf(kept);

        var matching = _byLabel.Value[(@namespace, selector.MatchLabels?.FirstOrDefault() ?? default)]
            .Where(pod => selector.Matches(pod.Labels))
            .ToList();

        // An IPv6 address has one mapping, so mappings with the same selector spread over its pods.
        var chosen = matching.Where(CanMap)
            .OrderBy(pod => _mapped.Contains((@namespace, pod.Id.Name)))
            .ThenByDescending(pod => pod.IsReady)
            .ThenBy(pod => pod.Created)
            .ThenBy(pod => pod.Id.Name, StringComparer.Ordinal)
            .FirstOrDefault();
        if (chosen is not null)
        {
            _mapped.Add((@namespace, chosen.Id.Name));
            return TargetOf(chosen);
        }

        return Target.Missing(
            matching.Count == 0 ? "no running pod matches spec.podSelector"
            : matching.TrueForAll(pod => pod.IsOnHostNetwork) ? "only hostNetwork pods match, and their address is the node's"
            : "no matching pod has an IPv6 address of its own yet");
    }

    // After a node restarts, a pod's status can show an address that has gone to another pod.
    private bool CanMap(PodResource pod) =>
        pod is { IsOnHostNetwork: false, Address: { } address } && owners.FindForeign(new(address), pod.Id.Namespace) is null;

    private static Target TargetOf(PodResource pod) =>
        new(new(pod.Address!.Value), pod.IsReady ? null : Target.NotReady($"pod {pod.Id.Name} is not ready"), pod.Id.Name);
}
