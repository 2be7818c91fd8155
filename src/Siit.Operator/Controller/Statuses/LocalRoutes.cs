using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Statuses;

/// <summary>
/// Under Proxy and the policy Local, a relay whose node has no endpoint drops the Service's clients, so the routers need a /32.
/// The controller cannot see routers. It knows only that the relays do not announce the /32 by BGP themselves, so the mapping stays
/// Ready, and says which route it depends on.
/// </summary>
internal static class LocalRoutes
{
    /// <summary>A Ready condition that names the route, or null if the mapping depends on none.</summary>
    public static ConditionState? Ready(MappingResourceStatus status, Fleet fleet)
    {
        if (!NeedsRoute(status, fleet))
            return null;

        var nodes = fleet.Announcing.Select(relay => relay.Node).Where(status.Service!.HasEndpointOn).ToList();
        return ConditionState.True(ClusterReasons.Programmed, Advice(status, ConditionMessages.Summary(nodes, ", ")));
    }

    /// <summary>A warning for each such Service. It names no node, so pods that move cause no further events.</summary>
    public static IEnumerable<Notice> Notices(
        Snapshot snapshot, IEnumerable<MappingPlan> mappings, IReadOnlyDictionary<string, Fleet> fleets) =>
        from plan in mappings
        where plan.Status.Service is { IsLocal: true } && plan.Status.Revision is not null
        where NeedsRoute(plan.Status, fleets[plan.Status.TranslationPrefix!])
        join service in snapshot.Services.Where(service => service.IsLocal)
            on (plan.Decision.Mapping.Id.Namespace, plan.Status.Service!.Name) equals (service.Id.Namespace, service.Id.Name)
        select new Notice(
            Kinds.Service, service.Id, IsWarning: true, ClusterReasons.HostRouteNeeded, Advice(plan.Status, "the nodes with its pods"));

    private static bool NeedsRoute(MappingResourceStatus status, Fleet fleet) => status.Service is { IsLocal: true } service &&
        fleet.Announcing.Any(relay => service.HasEndpointOn(relay.Node)) &&
        fleet.Announcing.Any(relay => relay.Report is { Sessions: null, Layer2: null } && !service.HasEndpointOn(relay.Node));

    private static string Advice(MappingResourceStatus status, string nodes) =>
        $"externalTrafficPolicy is Local, so your routers must send {status.IPv4}/32 only to {nodes}: other relays drop its clients. " +
        "Unless a routing daemon exports table 7755 from the nodes, add that route, or set spec.announce.bgp in the TranslationPrefix, " +
        $"or use {ConditionMessages.RelayBalancing} or the policy Cluster";
}
