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

        var notices = WorthAnEvent(status.Conditions, old.Conditions)
            .Where(Recovery.IsFault)
            .Select(condition => Notice.Of(Kinds.Mapping, mapping.Id, condition))
            .ToList();
        if (NewsOfTarget(status, old) is { } news)
            notices.Add(new(Kinds.Mapping, mapping.Id, false, ClusterReasons.Mapped, $"{status.IPv4} is {news}"));
        if (Recovery.IsComplete(status.Conditions, old.Conditions))
        {
            var message = status.Conditions.Find(ConditionTypes.Ready)!.Message ?? "";
            notices.Add(new(Kinds.Mapping, mapping.Id, false, ClusterReasons.Ready, message) { EndsWarning = true });
        }

        foreach (var notice in notices)
        {
            yield return notice;
            if (mapping.Owner is { } service)
                yield return notice with { Kind = Kinds.Service, About = service };
        }
    }

    /// <summary>Describes a target that is new for the address, or returns null. Backends change too often for events.</summary>
    private static string? NewsOfTarget(MappingResourceStatus status, MappingResourceStatus old)
    {
        if (status.Ports is not null)
            return old.Ports is null || status.IPv4 != old.IPv4 ? "balanced by the relays" : null;
        if (status.TargetIPv6 is null || (status.IPv4, status.TargetIPv6) == (old.IPv4, old.TargetIPv6))
            return null;

        var pod = status.Pod is null ? "" : $", pod {status.Pod}";
        var previous = status.Previous is null ? "" : $", and pod {status.Previous.Pod} keeps its connections until it stops";
        return $"{status.TargetIPv6}{pod}{previous}";
    }

    /// <summary>The changed conditions, except for transient states, true conditions in a first status, and repeated reasons.</summary>
    private static IEnumerable<Condition> WorthAnEvent(ValueList<Condition> next, ValueList<Condition> previous) => next
        .ChangedFrom(previous)
        .Where(c => c.Reason is not (ClusterReasons.Programming or ClusterReasons.Progressing))
        .Where(c => c.Status == Condition.False || previous.Count > 0)
        .DistinctBy(c => c.Reason);
}
