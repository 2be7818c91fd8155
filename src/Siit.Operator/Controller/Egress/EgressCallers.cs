using Siit.Api.Resources;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Egress;

/// <summary>Judges who may call out.</summary>
internal static class EgressCallers
{
    /// <summary>
    /// The entries of spec.egress.sources that are admitted whole. Beside a namespaceSelector, one that holds pods is not: it would admit
    /// the pods of every namespace, if only until the relays have heard of them.
    /// </summary>
    public static ValueList<string> SourcesOf(AcceptedPrefix prefix, Snapshot snapshot)
    {
        bool HoldsPods(IPv6Prefix network) => snapshot.Nodes.Any(node => node.PodRanges.Exists(network.Overlaps)) ||
            snapshot.Pods.Any(pod => pod is { IsOnHostNetwork: false, Address: { } address } && network.Contains(address));
        var sources = prefix.Valid.Settings.Egress!.Sources;
        var hasSelector = prefix.Spec.Egress!.NamespaceSelector is not null;
        return [.. sources.Where(network => !hasSelector || !HoldsPods(network)).Select(network => $"{network}")];
    }

    /// <summary>The writes that make the <see cref="CallerList"/>s of all prefixes true.</summary>
    public static IEnumerable<Write> WritesFor(IEnumerable<JudgedPrefix> prefixes, Snapshot snapshot)
    {
        if (snapshot.AgentAccount is not { } account)
            yield break;

        var surplus = snapshot.CallerLists.ToDictionary(list => list.Id.Name);
        foreach (var prefix in prefixes.Where(prefix => prefix.HasBorderRelays))
        {
            foreach (var data in prefix.Running!.Spec.Egress is { } egress ? ListsOf(egress, snapshot) : [])
            {
                var name = CallerList.NameOf(prefix.Name, data.Node!);
                if (!surplus.Remove(name, out var existing))
                    yield return Write(name, () => Creation(name, prefix.Name, data, account));
                else if (existing.Data != data)
                    yield return Write(name, () => ApiRequest.Set(Kinds.ConfigMap, existing.Id, ("/data", data)));
            }
        }

        foreach (var list in surplus.Values)
            yield return Write(list.Id.Name, () => ApiRequest.Delete(Kinds.ConfigMap, list.Id));
    }

    private static Write Write(string name, Func<ApiRequest> request) => new(Kinds.ConfigMap, $"ConfigMap {name}", request);

    private static IEnumerable<CallerList.Contents> ListsOf(EgressSpec egress, Snapshot snapshot)
    {
        if (egress is { NamespaceSelector: null, Nodes: not true })
            return [];

        var callers = snapshot.Nodes
            .SelectMany(node => node.Addresses, (node, address) => new Caller(node.Name, address, IsAdmitted: egress.Nodes == true))
            .Concat(egress.NamespaceSelector is { } selector ? PodsOf(selector, snapshot) : []);
        return
            from caller in callers
            group caller by caller.Node into node
            let addresses = node.ToLookup(caller => caller.IsAdmitted, caller => caller.Address)
            select new CallerList.Contents(node.Key, CallerList.TextOf(addresses[true]), CallerList.TextOf(addresses[false]));
    }

    /// <summary>A pod that is being deleted keeps its calls while it drains, unless its address has gone to another pod.</summary>
    private static IEnumerable<Caller> PodsOf(LabelSelector selector, Snapshot snapshot)
    {
        var selected = snapshot.Namespaces.Where(each => selector.Matches(each.Labels)).Select(each => each.Name).ToHashSet();
        var draining = snapshot.LeavingPods.Where(leaving => !leaving.HaveContainersEnded).Select(leaving => leaving.Pod);
        return snapshot.Pods.OrderByDescending(pod => pod.Created).Concat(draining)
            .Where(pod => pod is { IsOnHostNetwork: false, Address: not null, Node: not null })
            .DistinctBy(pod => pod.Address)
            .Select(pod => new Caller(pod.Node!, pod.Address!.Value, selected.Contains(pod.Id.Namespace)));
    }

    private static ApiRequest Creation(string name, string prefix, CallerList.Contents data, ObjectId account)
    {
        Labels labels = new()
        {
            [WellKnown.ManagedByLabel] = WellKnown.Manager,
            [WellKnown.ComponentLabel] = CallerList.Component,
            [WellKnown.InstanceLabel] = prefix,
        };
        OwnerReference[] ownerReferences = [OwnerReference.To(Kinds.ServiceAccount, account)];
        return ApiRequest.Create(Kinds.ConfigMap, account.Namespace, new { metadata = new { name, labels, ownerReferences }, data });
    }

    private sealed record Caller(string Node, IPv6Address Address, bool IsAdmitted);
}
