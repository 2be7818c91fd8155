using Siit.Operator.Controller.Edge;
using Siit.Operator.Controller.Egress;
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
    // The counts change with every mapping and every agent watches the prefix, so writes of the counts are spaced out.
    private static readonly TimeSpan CountsEvery = TimeSpan.FromSeconds(1);

    public static PrefixPlan Plan(
        JudgedPrefix prefix, Fleet fleet, Fleet? edge, StoredTable table, IEnumerable<Decision> decisions, BlockPlan blocks,
        PlannedEgress? egress, PassClock clock)
    {
        var (resource, old) = (prefix.Resource, prefix.Resource.Status);
        var lagging = fleet.Lagging(table, clock);

        (string, ConditionState)[] edgeConditions =
            EdgeAgents.AreWantedBy(prefix) ? [(EdgeAgents.Condition, EdgeAgents.Ready(edge!))] : [];
        var bgp = BgpStatus.Of(prefix.Running?.Spec.Announce, fleet);
        (string, ConditionState)[] layer2Conditions =
            prefix.Running?.Spec.Announce?.Layer2 is null ? [] : [(ConditionTypes.Layer2Ready, fleet.Layer2.Ready(fleet, clock))];
        (string, ConditionState)[] egressConditions = egress is null ? [] : [(ConditionTypes.EgressReady, egress.Ready)];
        var held = HeldBy(decisions).Concat((egress?.Status.Addresses ?? []).Select(address => address.IPv4).IPv4Networks());
        PrefixStatus status = new()
        {
            // A generation has one spec. Reusing the stored spec object lets an unchanged status compare equal.
            AcceptedSpec = old.AcceptedGeneration == prefix.Running?.Generation ? old.AcceptedSpec : prefix.Running?.Spec,
            AcceptedGeneration = prefix.Running?.Generation,
            Relays = $"{fleet.Serving.Count}/{fleet.Desired}",
            Zones = fleet.Zones.Count > 0 ? fleet.Zones : null,
            BgpSessions = bgp?.Count,
            RelayAddresses = fleet.Addresses.Count > 0 ? fleet.Addresses : null,
            Mappings = table.Count,
            Pool = prefix.Running is { } running ? PoolAllocator.UseOf(running.Valid.Settings, held, blocks) : null,
            Egress = egress?.Status,
            ObservedGeneration = resource.Generation,
            Conditions = old.Conditions.Next(resource.Generation, clock.Now,
            [
                .. FleetConditions.All(prefix.Accepted, prefix.HasBorderRelays, fleet, lagging),
                .. edgeConditions,
                .. BgpStatus.Conditions(bgp),
                .. layer2Conditions,
                .. egressConditions,
            ]),
        };

        var isDue = status with { Mappings = old.Mappings, Pool = old.Pool } != old ||
            (status != old && clock.HasLasted($"counts of {prefix.Name}", (old.Mappings, old.Pool), CountsEvery));
        return new(prefix, fleet, lagging, status, isDue);
    }

    private static IEnumerable<Translation.Addresses.IPv4Prefix> HeldBy(IEnumerable<Decision> decisions) =>
        decisions.Where(decision => decision.IPv4 is not null).Select(decision => decision.IPv4!.Value);
}
