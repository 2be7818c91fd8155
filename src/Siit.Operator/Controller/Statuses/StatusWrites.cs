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
            IsOrdered = plan.Wave is not null,
            Wave = plan.Wave,
            Notices = plan.Decision.Notices.Concat(StatusNotices.OfMapping(plan.Decision.Mapping, plan.Status)),
        };
    }

    public static string KeyOf(ObjectId mapping) => $"mapping {mapping}";
}
