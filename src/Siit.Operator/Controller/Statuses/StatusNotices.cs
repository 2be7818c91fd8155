using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Statuses;

/// <summary>The events that go with a change of status.</summary>
internal static class StatusNotices
{
    public static IEnumerable<Notice> OfRelays(
        ResourceKind kind, ObjectId id, ValueList<Condition> next, ValueList<Condition> previous) => WorthAnEvent(next, previous)
        .Where(c => c.Type == ConditionTypes.Ready || c.Reason != ClusterReasons.NoRelays)
        .Select(condition => Notice.Of(kind, id, condition));

    public static IEnumerable<Notice> OfMapping(MappingResource mapping, MappingResourceStatus status)
    {
        var old = mapping.Status;

        // A lack of relays gets one event on the prefix, and none on each mapping.
        var notices = WorthAnEvent(status.Conditions, old.Conditions)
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

    /// <summary>The changed conditions, except for transient states, true conditions in a first status, and repeated reasons.</summary>
    private static IEnumerable<Condition> WorthAnEvent(ValueList<Condition> next, ValueList<Condition> previous) => next
        .ChangedFrom(previous)
        .Where(c => c.Reason is not (ClusterReasons.Programming or ClusterReasons.Progressing))
        .Where(c => c.Status == Condition.False || previous.Count > 0)
        .DistinctBy(c => c.Reason);
}
