using Siit.Api.Resources;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Targets;

/// <summary>Resolves podSelector: one pod of the mapping's own namespace, which stays the target while it runs and matches.</summary>
internal sealed class PodTargets(Snapshot snapshot, AddressOwners owners)
{
    private readonly Dictionary<(string, string?), PodResource> _byName =
        snapshot.Pods.ToDictionary(pod => (pod.Id.Namespace, (string?)pod.Id.Name));

    private readonly HashSet<(string, string?)> _mapped =
        [.. snapshot.Mappings.Where(m => m.Status.Pod is not null).Select(m => (m.Id.Namespace, m.Status.Pod))];

    private readonly ILookup<string, PodResource> _byNamespace = snapshot.Pods.ToLookup(pod => pod.Id.Namespace);
    private readonly Dictionary<string, PodSearch> _searches = [];

    public Target Resolve(MappingResource mapping, LabelSelector selector)
    {
        var @namespace = mapping.Id.Namespace;
        if (_byName.TryGetValue((@namespace, mapping.Status.Pod), out var kept) && selector.Matches(kept.Labels) && CanMap(kept))
            return TargetOf(kept);

        if (!_searches.TryGetValue(@namespace, out var search))
            search = _searches[@namespace] = new(_byNamespace[@namespace]);
        if (search.Find(selector) is not { } matching)
            return Target.Missing("this namespace's selectors take too many comparisons: give each matchLabels that few pods have");

        // An IPv6 address has one mapping, so mappings with the same selector spread over the matching pods.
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
