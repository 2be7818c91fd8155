using Siit.Api.Resources;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>
/// Resolves podSelector: one pod of the mapping's own namespace, which stays the target while it runs and matches. A terminating
/// pod stays until it has stopped or a replacement is ready, and in the second case keeps its connections as the previous pod.
/// </summary>
internal sealed class PodTargets(Snapshot snapshot, AddressOwners owners, DrainingPods draining)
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
        var previous = FindDraining(@namespace, mapping.Status.Previous?.Pod, mapping.HeldPrevious, selector);
        if (_byName.TryGetValue((@namespace, mapping.Status.Pod), out var kept) && selector.Matches(kept.Labels) && CanMap(kept))
            return TargetOf(kept) with { Previous = previous };

        // An address has room for two pods, so a third would cut one of them off. It waits while the holder takes new connections.
        var holder = FindDraining(@namespace, mapping.Status.Pod, mapping.HeldIPv6, selector);
        if (holder is { IsReady: true } && previous is not null)
            return TargetOf(holder) with { Previous = previous };

        var matching = Search(@namespace, selector);
        var chosen = Choose(matching ?? [], isReplacement: mapping.Status.Pod is not null);

        // Of two draining pods the holder has longer to run, so its connections are the ones to keep.
        if ((holder ?? previous) is { } outgoing)
        {
            return chosen is { IsReady: true } && !IsMapped(chosen)
                ? Take(chosen) with { Previous = outgoing }
                : TargetOf(outgoing) with { Previous = holder is null ? null : previous };
        }

        return chosen is null ? Target.Missing(WhyNoneOf(matching)) : Take(chosen);
    }

    private static string WhyNoneOf(List<PodResource>? matching) =>
        matching is null ? "this namespace's selectors take too many comparisons: give each matchLabels that few pods have"
        : matching.Count == 0 ? "no running pod matches spec.podSelector"
        : matching.TrueForAll(pod => pod.IsOnHostNetwork) ? "only hostNetwork pods match, and their address is the node's"
        : "no matching pod has an IPv6 address of its own yet";

    private static Target TargetOf(PodResource pod) =>
        new(new(pod.Address!.Value), pod.IsReady ? null : Target.NotReady($"pod {pod.Id.Name} is not ready"), pod.Id.Name);

    private PodResource? FindDraining(string @namespace, string? name, IPv6Prefix? held, LabelSelector selector) =>
        name is not null && held is { Address: var address } && draining.WithAddress(address) is { } pod &&
        pod.Id.Namespace == @namespace && pod.Id.Name == name && selector.Matches(pod.Labels)
            ? pod
            : null;

    private List<PodResource>? Search(string @namespace, LabelSelector selector)
    {
        if (!_searches.TryGetValue(@namespace, out var search))
            search = _searches[@namespace] = new(_byNamespace[@namespace]);
        return search.Find(selector);
    }

    /// <summary>
    /// An IPv6 address has one mapping, so mappings with the same selector spread over the matching pods. A replacement is the
    /// newest pod, since a rollout is about to delete the older ones.
    /// </summary>
    private PodResource? Choose(List<PodResource> matching, bool isReplacement) => matching.Where(CanMap)
        .OrderBy(IsMapped)
        .ThenByDescending(pod => pod.IsReady)
        .ThenBy(pod => isReplacement ? -pod.Created.UtcTicks : pod.Created.UtcTicks)
        .ThenBy(pod => pod.Id.Name, StringComparer.Ordinal)
        .FirstOrDefault();

    private Target Take(PodResource pod)
    {
        _mapped.Add((pod.Id.Namespace, pod.Id.Name));
        return TargetOf(pod);
    }

    private bool IsMapped(PodResource pod) => _mapped.Contains((pod.Id.Namespace, pod.Id.Name));

    // After a node restarts, a pod's status can show an address that has gone to another pod.
    private bool CanMap(PodResource pod) =>
        pod is { IsOnHostNetwork: false, Address: { } address } && owners.FindForeign(new(address), pod.Id.Namespace) is null;
}
