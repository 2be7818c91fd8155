using Siit.Operator.Controller.Domains;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Framework;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller;

/// <summary>The writes of our own resources' statuses, with the events that go with them.</summary>
internal static class StatusWrites
{
    public static Write For(PrefixPlan plan)
    {
        var (id, old) = (plan.Instance.Resource.Id, plan.Instance.Resource.Status);
        return new(Kinds.Prefix, $"TranslationPrefix {id}", () => ApiRequest.SetStatus(Kinds.Prefix, id, plan.Status))
        {
            IsOrdered = plan.Status.AcceptedGeneration != old.AcceptedGeneration,
            Notices = NewsOfRelays(Kinds.Prefix, id, plan.Status.Conditions, old.Conditions),
        };
    }

    public static Write For(DomainPlan plan)
    {
        var (id, old) = (plan.Resource.Id, plan.Resource.Status);
        return new(Kinds.Domain, $"SixRdDomain {id}", () => ApiRequest.SetStatus(Kinds.Domain, id, plan.Status))
        {
            IsOrdered = plan.Status.AcceptedGeneration != old.AcceptedGeneration,
            Notices = NewsOfRelays(Kinds.Domain, id, plan.Status.Conditions, old.Conditions),
        };
    }

    public static Write For(MappingPlan plan)
    {
        var id = plan.Decision.Mapping.Id;
        return new(Kinds.Mapping, KeyOf(id), () => ApiRequest.SetStatus(Kinds.Mapping, id, plan.Status))
        {
            IsOrdered = plan.ChangesTable,
            Notices = NoticesOf(plan.Decision.Mapping, plan.Status),
        };
    }

    /// <summary>
    /// Its owner can pad a mapping until no longer status fits. What it has lost is then taken from it by a status that is
    /// shorter than the last. Null if that is not called for.
    /// </summary>
    public static Write? Withdrawal(MappingPlan plan, Snapshot snapshot)
    {
        var (decision, mapping) = (plan.Decision, plan.Decision.Mapping);
        var keepsIPv4 = mapping.HeldIPv4 is null ||
            (decision.Prefix, decision.IPv4) == (mapping.Status.TranslationPrefix, mapping.HeldIPv4);
        var keepsIPv6 = mapping.HeldIPv6 is null || decision.IPv6 == mapping.HeldIPv6;
        if ((keepsIPv4 && keepsIPv6) || !snapshot.Refusals.ContainsKey(KeyOf(mapping.Id)))
            return null;

        MappingStatus bare = new() { TranslationPrefix = mapping.Status.TranslationPrefix, IPv4 = keepsIPv4 ? mapping.Status.IPv4 : null };
        return new(Kinds.Mapping, $"the withdrawal of {mapping.Id}", () => ApiRequest.SetStatus(Kinds.Mapping, mapping.Id, bare))
        {
            IsOrdered = true,
        };
    }

    private static string KeyOf(ObjectId mapping) => $"mapping {mapping}";

    private static IEnumerable<Notice> NewsOfRelays(
        ResourceKind kind, ObjectId id, ValueList<Condition> next, ValueList<Condition> previous) => NewsIn(next, previous)
        .Where(c => c.Type == ConditionTypes.Ready || c.Reason != ClusterReasons.NoRelays)
        .Select(condition => Notice.Of(kind, id, condition));

    private static IEnumerable<Notice> NoticesOf(MappingResource mapping, MappingStatus status)
    {
        var old = mapping.Status;

        // A lack of relays is told once, on the prefix.
        var notices = NewsIn(status.Conditions, old.Conditions)
            .Where(c => c.Status == Condition.False && c.Reason != ClusterReasons.NoRelays)
            .Select(condition => Notice.Of(Kinds.Mapping, mapping.Id, condition))
            .ToList();
        if (status.IPv6 is not null && (status.IPv4, status.IPv6) != (old.IPv4, old.IPv6))
        {
            var pod = status.Pod is null ? "" : $", pod {status.Pod}";
            notices.Add(new(Kinds.Mapping, mapping.Id, false, ClusterReasons.Mapped, $"{status.IPv4} is {status.IPv6}{pod}"));
        }

        foreach (var notice in notices)
        {
            yield return notice;
            if (mapping.Owner is { } service)
                yield return notice with { Kind = Kinds.Service, About = service };
        }
    }

    /// <summary>Leaves out passing states, the good news of a first status, and a refusal that Ready only repeats.</summary>
    private static IEnumerable<Condition> NewsIn(ValueList<Condition> next, ValueList<Condition> previous) => next
        .ChangedFrom(previous)
        .Where(c => c.Reason is not (ClusterReasons.Programming or ClusterReasons.Progressing))
        .Where(c => c.Status == Condition.False || previous.Count > 0)
        .DistinctBy(c => c.Reason);
}
