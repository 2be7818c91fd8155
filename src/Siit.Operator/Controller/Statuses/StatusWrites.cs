using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Statuses;

/// <summary>The writes of our own resources' statuses.</summary>
internal static class StatusWrites
{
    public static Write For(PrefixPlan plan)
    {
        var (id, old) = (plan.Prefix.Resource.Id, plan.Prefix.Resource.Status);
        return new(Kinds.Prefix, $"TranslationPrefix {id}", () => ApiRequest.SetStatus(Kinds.Prefix, id, plan.Status))
        {
            IsOrdered = plan.Status.AcceptedGeneration != old.AcceptedGeneration,
            Notices = StatusNotices.OfRelays(Kinds.Prefix, id, plan.Status.Conditions, old.Conditions),
        };
    }

    public static Write For(DomainPlan plan)
    {
        var (id, old) = (plan.Resource.Id, plan.Resource.Status);
        return new(Kinds.Domain, $"SixRdDomain {id}", () => ApiRequest.SetStatus(Kinds.Domain, id, plan.Status))
        {
            IsOrdered = plan.Status.AcceptedGeneration != old.AcceptedGeneration,
            Notices = StatusNotices.OfRelays(Kinds.Domain, id, plan.Status.Conditions, old.Conditions),
        };
    }

    public static Write For(MappingPlan plan)
    {
        var id = plan.Decision.Mapping.Id;
        return new(Kinds.Mapping, KeyOf(id), () => ApiRequest.SetStatus(Kinds.Mapping, id, plan.Status))
        {
            IsOrdered = plan.ChangesTable,
            Notices = StatusNotices.OfMapping(plan.Decision.Mapping, plan.Status),
        };
    }

    /// <summary>
    /// A tenant can grow a mapping to the API server's size limit, so that any longer status is refused. This write then removes
    /// the addresses, endpoints and clients that the mapping has lost, with a status shorter than the stored one. Null unless
    /// the mapping's status was refused and the mapping has lost something.
    /// </summary>
    public static Write? Withdrawal(MappingPlan plan, Snapshot snapshot)
    {
        var (decision, mapping) = (plan.Decision, plan.Decision.Mapping);
        if (!snapshot.Refusals.ContainsKey(KeyOf(mapping.Id)))
            return null;

        var keepsIPv4 = mapping.HeldIPv4 is null ||
            (decision.Prefix, decision.IPv4) == (mapping.Status.TranslationPrefix, mapping.HeldIPv4);
        var keepsIPv6 = mapping.HeldIPv6 is null || decision.IPv6 == mapping.HeldIPv6;
        var keepsEndpoints = mapping.Status.Service?.Endpoints?.Except(decision.Target?.Service?.Endpoints ?? []).Any() != true;
        var keepsPrevious = mapping.HeldPrevious is null || decision.Previous == mapping.HeldPrevious;
        if (keepsIPv4 && keepsIPv6 && keepsEndpoints && keepsPrevious && KeepsPorts(decision) && KeepsClients(decision))
            return null;

        MappingResourceStatus bare = new()
        {
            TranslationPrefix = mapping.Status.TranslationPrefix,
            IPv4 = keepsIPv4 ? mapping.Status.IPv4 : null,
        };
        return new(Kinds.Mapping, $"the withdrawal of {mapping.Id}", () => ApiRequest.SetStatus(Kinds.Mapping, mapping.Id, bare))
        {
            IsOrdered = true,
        };
    }

    private static bool KeepsPorts(Decision decision) => decision.Mapping.HeldPorts is not { } held ||
        (held.TrueForAll(port => decision.Ports?.Exists(other => other.Key == port.Key) == true) &&
            ReplyKey.AllOf(held).IsSubsetOf(ReplyKey.AllOf(decision.Ports)));

    private static bool KeepsClients(Decision decision) => decision.Mapping.Status.Revision is null ||
        decision.SourceRanges is not { } ranges ||
        (decision.Mapping.HeldSourceRanges?.All(ranges.Contains) == true && (!decision.IsRestricted || decision.Mapping.Status.IPv6 is null));

    private static string KeyOf(ObjectId mapping) => $"mapping {mapping}";
}
