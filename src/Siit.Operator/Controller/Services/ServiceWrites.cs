using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Services;

internal static class ServiceWrites
{
    public static IEnumerable<Write> For(ServicePlan plan)
    {
        var id = plan.Service.Id;
        if (plan.Wanted != plan.Existing?.Spec || (plan.Existing is { } existing && existing.Owner != id))
            yield return new(Kinds.Mapping, ServicePlanner.WriteKeyOf(plan.Service), () => MappingRequest(plan));

        if (plan.IsStatusDue)
        {
            // The test keeps us off a Service that has gone to another load balancer since we saw it.
            yield return new(Kinds.Service, $"Service {id}", () => ApiRequest.Patch($"{Kinds.Service.PathOf(id)}/status",
                ("test", "/metadata/uid", id.Uid),
                ("test", "/spec/loadBalancerClass", WellKnown.LoadBalancerClass),
                ("add", "/status/loadBalancer", new { ingress = plan.Ingress!.ConvertAll(ip => new { ip, ipMode = plan.IPMode }) })));
        }
    }

    private static ApiRequest MappingRequest(ServicePlan plan)
    {
        var service = plan.Service.Id;
        OwnerReference[] owners = [OwnerReference.To(Kinds.Service, service)];
        if (plan.Existing is { Id: var existing })
        {
            return plan.Wanted is { } spec
                ? ApiRequest.Set(Kinds.Mapping, existing, ("/spec", spec), ("/metadata/ownerReferences", owners))
                : ApiRequest.Delete(Kinds.Mapping, existing);
        }

        return ApiRequest.Create(Kinds.Mapping, service.Namespace, new
        {
            Kinds.Mapping.ApiVersion,
            Kinds.Mapping.Kind,
            metadata = new
            {
                name = plan.MappingName,
                labels = new Labels { [WellKnown.ManagedByLabel] = WellKnown.Manager },
                ownerReferences = owners,
            },
            spec = plan.Wanted,
        });
    }
}
