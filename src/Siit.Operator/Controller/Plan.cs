using Siit.Api.Rules;
using Siit.Operator.Controller.Domains;
using Siit.Operator.Controller.Edge;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Prefixes;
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

    public static Plan For(Snapshot snapshot)
    {
        PassClock clock = new(snapshot.Now, snapshot.StateStarts);

        // Judge: which spec each prefix and domain runs, and which addresses each mapping gets.
        var (prefixes, domains, routes) = JudgePrefixesAndDomains(snapshot);
        var histories = AddressHistory.Of(snapshot, prefixes, clock);
        var decisions = MappingJudge.Judge(snapshot, prefixes, histories, routes, clock);

        // Blocks: the record of each address's owner, which outlasts the mapping.
        var decisionsByPrefix = decisions.ToLookup(decision => decision.Prefix);
        var blockPlans = prefixes.ToDictionary(
            prefix => prefix.Name, prefix => BlockPlanner.Plan(prefix, histories[prefix.Name], decisionsByPrefix[prefix.Name], clock));

        // Relays: the DaemonSets that should exist, and the state of their pods.
        var edgeAgents = EdgeAgents.For(prefixes);
        var (daemonSets, surplus) = DaemonSetPlanner.Plan(snapshot, WantedRelaySets(prefixes, edgeAgents, domains));
        Fleet FleetOf(RelaySet set, long generation) => Fleet.Of(snapshot, set, generation, daemonSets, clock);
        var edgeFleet = edgeAgents is null ? null : FleetOf(edgeAgents, generation: 0);
        var borderFleets = prefixes.ToDictionary(prefix => prefix.Name, prefix => FleetOf(prefix.BorderRelays, prefix.Generation));

        // Statuses: the decisions, and how far the relays have carried them out.
        var tables = StoredTable.Of(borderFleets.Keys, snapshot.Mappings);
        var mappingPlans = new MappingPlanner(borderFleets, tables, clock).Plan(decisions);
        var prefixPlans = prefixes.ConvertAll(prefix => PrefixPlanner.Plan(
            prefix, borderFleets[prefix.Name], edgeFleet, tables[prefix.Name], decisionsByPrefix[prefix.Name], blockPlans[prefix.Name],
            clock));
        var domainPlans = domains.ConvertAll(domain => DomainPlan.For(domain, FleetOf(domain.BorderRelays, domain.Generation), clock));

        // Services and pods that ask for IPv4.
        var servicePlans = ServicePlanner.Plan(snapshot);
        var serviceProblems = servicePlans.Select(service => service.Problem).OfType<Notice>();
        var advice = decisions.SelectMany(decision => decision.Requested?.Advice ?? []);
        var podProblems = UnservedPods.Notices(snapshot, edgeAgents, clock);
        var routeProblems = LocalRoutes.Notices(snapshot, mappingPlans, borderFleets);

        return new()
        {
            DaemonSets = daemonSets,
            Surplus = surplus,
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

    /// <summary>The two kinds are judged together because their relays' routes can collide on a node.</summary>
    private static (List<JudgedPrefix> Prefixes, List<JudgedDomain> Domains, HostClaims Routes) JudgePrefixesAndDomains(Snapshot snapshot)
    {
        var (choices, routes) = RouteJudge.Judge(
            [.. snapshot.Prefixes.Select(PrefixJudge.ClaimantOf), .. snapshot.Domains.Select(JudgedDomain.ClaimantOf)]);
        var prefixes = snapshot.Prefixes
            .OrderBy(prefix => prefix.Created).ThenBy(prefix => prefix.Id.Name, StringComparer.Ordinal)
            .Select(prefix => new JudgedPrefix(prefix, choices[prefix.Id].Accepted, (AcceptedPrefix?)choices[prefix.Id].Running));
        var domains = snapshot.Domains.Select(domain => new JudgedDomain(domain, choices[domain.Id]));
        return ([.. prefixes], [.. domains], routes);
    }

    /// <summary>New DaemonSets get their slots, and so their ports, in this order.</summary>
    private static List<RelaySet> WantedRelaySets(List<JudgedPrefix> prefixes, RelaySet? edgeAgents, List<JudgedDomain> domains)
    {
        var sets = prefixes.Where(prefix => prefix.HasBorderRelays).Select(prefix => prefix.BorderRelays).ToList();
        if (edgeAgents is not null)
            sets.Add(edgeAgents);
        sets.AddRange(domains.Where(domain => domain.HasBorderRelays).Select(domain => domain.BorderRelays));
        return sets;
    }
}
