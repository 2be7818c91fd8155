using Siit.Operator.Controller.Edge;
using Siit.Operator.Controller.Egress;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Controller.Services;
using Siit.Operator.Controller.Statuses;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller;

/// <summary>The DaemonSets, statuses and events that the cluster should have, as a pure function of a snapshot.</summary>
internal sealed record Plan
{
    public required IReadOnlyList<DaemonSetPlan> DaemonSets { get; init; }

    /// <summary>Our DaemonSets that no resource calls for any more.</summary>
    public required IReadOnlyList<DaemonSetResource> Surplus { get; init; }

    public required IReadOnlyList<PrefixPlan> Prefixes { get; init; }

    public required IReadOnlyList<DomainPlan> Domains { get; init; }

    public required IReadOnlyList<MappingPlan> Mappings { get; init; }

    public required IReadOnlyList<BlockChange> Blocks { get; init; }

    public required IReadOnlyList<ServicePlan> Services { get; init; }

    /// <summary>Warnings that go with no status. Each is recorded as an event when it first appears.</summary>
    public required IReadOnlyList<Notice> Problems { get; init; }

    /// <summary>How soon time alone can change the plan. Null if only a change in the cluster can.</summary>
    public required TimeSpan? NextWakeUp { get; init; }

    /// <summary>The value for the next pass's <see cref="Snapshot.StateStarts"/>.</summary>
    public required IReadOnlyDictionary<TimedState, DateTimeOffset> StateStarts { get; init; }

    public static Plan For(Snapshot snapshot) => For(new Judgement(snapshot));

    public static Plan For(Judgement judged)
    {
        var (snapshot, clock, prefixes, domains) = (judged.Snapshot, judged.Clock, judged.Prefixes, judged.Domains);
        var (decisions, borderFleets, tables) = (judged.Decisions, judged.BorderFleets, judged.Tables);

        // Blocks: the record of each address's owner, which outlasts the mapping.
        var decisionsByPrefix = decisions.ToLookup(decision => decision.Prefix);
        var blockPlans = prefixes.ToDictionary(
            prefix => prefix.Name,
            prefix => BlockPlanner.Plan(prefix, judged.Histories[prefix.Name], decisionsByPrefix[prefix.Name], clock));

        // Statuses: the decisions, and how far the relays have carried them out.
        var edgeAgents = judged.EdgeRelays;
        var edgeFleet = edgeAgents is null ? null : judged.FleetOf(edgeAgents, generation: 0);
        var mappingPlans = judged.PlanAllMappings();
        var prefixPlans = prefixes.ConvertAll(prefix => PrefixPlanner.Plan(
            prefix, borderFleets[prefix.Name], edgeFleet, tables[prefix.Name], decisionsByPrefix[prefix.Name], blockPlans[prefix.Name],
            new EgressPlanner(prefix, borderFleets[prefix.Name], decisionsByPrefix[prefix.Name], snapshot, clock).Plan(judged.Ledgers),
            clock));
        var domainPlans = domains.ConvertAll(
            domain => DomainPlan.For(domain, judged.FleetOf(domain.BorderRelays, domain.Generation), clock));

        // Services and pods that ask for IPv4.
        var servicePlans = ServicePlanner.Plan(snapshot);
        var serviceProblems = servicePlans.Select(service => service.Problem).OfType<Notice>();
        var advice = decisions.SelectMany(decision => decision.Requested?.Advice ?? []);
        var podProblems = UnservedPods.Notices(snapshot, edgeAgents, clock);
        var routeProblems = LocalRoutes.Notices(snapshot, mappingPlans, borderFleets);

        return new()
        {
            DaemonSets = judged.DaemonSets,
            Surplus = judged.Surplus,
            Prefixes = prefixPlans,
            Domains = domainPlans,
            Mappings = mappingPlans,
            Blocks = [.. blockPlans.Values.SelectMany(plan => plan.Changes)],
            Services = servicePlans,
            Problems = [.. serviceProblems, .. advice, .. routeProblems, .. podProblems, .. NameNotices.Of(snapshot)],
            NextWakeUp = clock.NextChange,
            StateStarts = clock.StateStarts,
        };
    }
}
