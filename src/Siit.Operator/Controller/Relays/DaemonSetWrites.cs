using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

internal static class DaemonSetWrites
{
    public static Write Apply(DaemonSetPlan plan, ObjectId account) =>
        new(Kinds.DaemonSet, plan.WriteKey, () => Request(plan, account));

    public static Write Delete(DaemonSetResource daemonSet) =>
        new(Kinds.DaemonSet, $"DaemonSet {daemonSet.Id.Name}", () => ApiRequest.Delete(Kinds.DaemonSet, daemonSet.Id));

    private static ApiRequest Request(DaemonSetPlan plan, ObjectId account)
    {
        OwnerReference[] ownerReferences = [OwnerReference.To(Kinds.ServiceAccount, account)];
        var labels = plan.Labels.Append(plan.AppliedLabel).UnionBy(plan.Existing?.Labels ?? [], label => label.Key).ToDictionary();
        if (plan.Existing is not { } existing)
        {
            return ApiRequest.Create(Kinds.DaemonSet, account.Namespace,
                new { metadata = new { plan.Set.Name, labels, ownerReferences }, plan.Spec });
        }

        return ApiRequest.Set(Kinds.DaemonSet, existing.Id,
            ("/metadata/labels", labels), ("/metadata/ownerReferences", ownerReferences), ("/spec", plan.Spec));
    }
}
