using Siit.Operator.Controller.Edge;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Statuses;

/// <param name="Lagging">The nodes whose relays have had the wrong table for some time.</param>
/// <param name="IsDue">Whether the status should be written now.</param>
internal sealed record PrefixPlan(JudgedPrefix Prefix, Fleet Fleet, IReadOnlyList<string> Lagging, PrefixStatus Status, bool IsDue);

/// <summary>Works out the status of a TranslationPrefix.</summary>
internal static class PrefixPlanner
{
    // The counts move with every mapping, and every agent watches this object.
    private static readonly TimeSpan CountsEvery = TimeSpan.FromSeconds(1);

    public static PrefixPlan Plan(JudgedPrefix instance, Fleet fleet, IEnumerable<MappingPlan> mappings, PassClock clock, Fleet? edge)
    {
        var (resource, old) = (instance.Resource, instance.Resource.Status);

        // Relays can only have what is written, so they are measured against that and not against this plan.
        var written = mappings.Select(m => m.Decision.Mapping.Status).Where(s => s.TranslationPrefix == instance.Name);
        var revisions = written.Select(status => status.Revision).OfType<long>().ToList();
        var lagging = fleet.Lagging(RelayReport.DigestOf(instance.Generation, revisions), clock);

        (string, ConditionState)[] ofEdge = EdgeAgents.AreWantedBy(instance) ? [(EdgeAgents.Condition, EdgeAgents.Ready(edge!))] : [];
        var bgp = BgpStatus.Of(instance.Running?.Spec.Announce, fleet);
        PrefixStatus status = new()
        {
            // A generation has one spec. The same instance of it keeps an unchanged status equal to itself.
            AcceptedSpec = old.AcceptedGeneration == instance.Running?.Generation ? old.AcceptedSpec : instance.Running?.Spec,
            AcceptedGeneration = instance.Running?.Generation,
            Relays = $"{fleet.Serving.Count}/{fleet.Desired}",
            Zones = fleet.Zones.Count > 0 ? fleet.Zones : null,
            BgpSessions = bgp?.Count,
            RelayAddresses = fleet.Addresses.Count > 0 ? fleet.Addresses : null,
            Mappings = revisions.Count,
            Pool = instance.Running is { } running ? PoolAllocator.UseOf(running.Valid.Settings, HeldBy(mappings)) : null,
            ObservedGeneration = resource.Generation,
            Conditions = old.Conditions.Next(resource.Generation, clock.Now,
            [
                .. FleetConditions.All(instance.Accepted, instance.HasBorderRelays, fleet, lagging),
                .. ofEdge,
                .. BgpStatus.Conditions(bgp),
            ]),
        };

        var isDue = status with { Mappings = old.Mappings, Pool = old.Pool } != old ||
            (status != old && clock.HasLasted($"counts of {instance.Name}", (old.Mappings, old.Pool), CountsEvery));
        return new(instance, fleet, lagging, status, isDue);
    }

    private static IEnumerable<Translation.Addresses.IPv4Prefix> HeldBy(IEnumerable<MappingPlan> mappings) =>
        mappings.Where(mapping => mapping.Decision.IPv4 is not null).Select(mapping => mapping.Decision.IPv4!.Value);
}
