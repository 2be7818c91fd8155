using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Services;

/// <summary>The mapping and status planned for one Service that asks for an IPv4 address, or used to.</summary>
/// <param name="Existing">The mapping that the controller made for the Service, or for an earlier Service of its name.</param>
/// <param name="Wanted">The spec that the mapping should have, or null if there should be no mapping.</param>
/// <param name="Ingress">The addresses for the Service's status, or null if another load balancer owns that status.</param>
/// <param name="Problem">Why the Service's request cannot be met.</param>
internal sealed record ServicePlan(
    ServiceResource Service, MappingResource? Existing, MappingSpec? Wanted, ValueList<string>? Ingress, Notice? Problem)
{
    public string MappingName => ServicePlanner.MappingNameOf(Service);

    /// <summary>
    /// Under VIP, kube-proxy takes packets for the address straight to a Service's IPv4 endpoints, ahead of the relay (KEP-1860).
    /// That is left to it only for a Service that no relay can serve.
    /// </summary>
    public string IPMode =>
        Service.ClusterIP is null && Existing?.Status.Conditions.Find(ConditionTypes.Balanced) is null ? "VIP" : "Proxy";

    /// <summary>An API server before 1.30 drops ipMode, so its absence is no reason to write.</summary>
    public bool IsStatusDue => Ingress is not null && (!Ingress.Equals(Service.Ingress) || (Service.IPMode ?? IPMode) != IPMode);
}

/// <summary>Gives Services mappings of their own, which are then judged like any other.</summary>
internal static class ServicePlanner
{
    public static string MappingNameOf(ServiceResource service) => $"service-{service.Id.Name}";

    public static string WriteKeyOf(ServiceResource service) => $"the mapping of Service {service.Id}";

    public static IReadOnlyList<ServicePlan> Plan(Snapshot snapshot)
    {
        var mappings = snapshot.Mappings.ToDictionary(mapping => (mapping.Id.Namespace, mapping.Id.Name));
        return
        [
            .. from service in snapshot.Services
               let named = mappings.GetValueOrDefault((service.Id.Namespace, MappingNameOf(service)))
               where service.RequestedIPv4 is not null || named?.Owner == service.Id
               select Plan(service, named, snapshot.Refusals.GetValueOrDefault(WriteKeyOf(service))),
        ];
    }

    private static ServicePlan Plan(ServiceResource service, MappingResource? named, string? refusal)
    {
        var existing = named is not null && (named.Owner == service.Id || CanAdopt(service, named)) ? named : null;
        var ingress = !service.HasOurClass ? null
            : existing?.Status is { IPv4: { } address } status && status.Conditions.IsTrue(ConditionTypes.Accepted) ? [address]
            : new ValueList<string>();
        ServicePlan With(MappingSpec? wanted, string reason, string? problem) => new(
            service, existing, wanted, ingress, problem is null ? null : new(Kinds.Service, service.Id, true, reason, problem));

        if (service.RequestedIPv4 is null)
            return With(null, "", null);
        if (existing is null && named is not null)
            return With(null, ClusterReasons.MappingFailed, $"mapping {named.Id.Name} exists and was not made for this Service");

        MappingSpec spec = new()
        {
            TranslationPrefix = service.RequestedPrefix,
            IPv4 = service.RequestedIPv4 == ServiceResource.Auto ? null : service.RequestedIPv4,
            ServiceRef = new() { Name = service.Id.Name },
        };

        // A mistake in an annotation leaves the mapping, and so the address, as it was.
        if (MappingRules.Judge(spec) is { Faults: [var fault, ..] })
            return With(existing?.Spec, fault.Reason, $"{AnnotationBehind(fault)}: {fault.Cause}");

        return With(spec, ClusterReasons.MappingFailed, refusal);
    }

    /// <summary>Whether the controller made the mapping for a Service of this name. A restore drops or outdates the owner.</summary>
    private static bool CanAdopt(ServiceResource service, MappingResource mapping) =>
        mapping.IsManaged && (mapping.Owner?.Name ?? mapping.Spec.ServiceRef?.Name) == service.Id.Name;

    private static string AnnotationBehind(Fault fault) =>
        fault.Field == "spec.ipv4" ? $"{WellKnown.IPv4Annotation} takes \"auto\" or an address" : WellKnown.PrefixAnnotation;
}
