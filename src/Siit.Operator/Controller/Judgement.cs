using Siit.Api.Rules;
using Siit.Operator.Controller.Domains;
using Siit.Operator.Controller.Edge;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Controller.Statuses;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller;

/// <summary>The first half of a pass: all that the relays' tables depend on. <see cref="Plan"/> is the second half.</summary>
internal sealed class Judgement
{
    private readonly MappingPlanner _mappings;

    public Judgement(Snapshot snapshot)
    {
        Snapshot = snapshot;
        Clock = new(snapshot.Now, snapshot.StateStarts);

        // Which spec each prefix and domain runs, and which addresses each mapping gets.
        (Prefixes, Domains, var routes) = JudgePrefixesAndDomains(snapshot);
        Histories = AddressHistory.Of(snapshot, Prefixes, Clock);
        (Decisions, Ledgers) = MappingJudge.Judge(snapshot, Prefixes, Histories, routes, Clock);

        // The DaemonSets that should exist, and the state of their pods.
        EdgeRelays = EdgeAgents.For(Prefixes);
        (DaemonSets, Surplus) = DaemonSetPlanner.Plan(snapshot, WantedRelaySets(Prefixes, EdgeRelays, Domains));
        BorderFleets = Prefixes.ToDictionary(prefix => prefix.Name, prefix => FleetOf(prefix.BorderRelays, prefix.Generation));

        Tables = StoredTable.Of(BorderFleets.Keys, snapshot.Mappings);
        _mappings = new(BorderFleets, Tables, Clock);
        TableChanges = _mappings.PlanChanges(Decisions);
    }

    public Snapshot Snapshot { get; }

    public PassClock Clock { get; }

    public List<JudgedPrefix> Prefixes { get; }

    public List<JudgedDomain> Domains { get; }

    public Dictionary<string, AddressHistory> Histories { get; }

    public IReadOnlyList<Decision> Decisions { get; }

    /// <summary>By the name of each prefix that runs.</summary>
    public Dictionary<string, AddressLedger> Ledgers { get; }

    public RelaySet? EdgeRelays { get; }

    public IReadOnlyList<DaemonSetPlan> DaemonSets { get; }

    public IReadOnlyList<DaemonSetResource> Surplus { get; }

    public Dictionary<string, Fleet> BorderFleets { get; }

    public Dictionary<string, StoredTable> Tables { get; }

    /// <summary>In the order in which they should be written.</summary>
    public IReadOnlyList<MappingPlan> TableChanges { get; }

    /// <summary>Whether a prefix or a domain has a newly accepted spec, which relays must see before any change to a table.</summary>
    public bool HasNewSettings =>
        Prefixes.Exists(prefix => prefix.Running?.Generation != prefix.Resource.Status.AcceptedGeneration) ||
        Domains.Exists(domain => domain.Choice.Running?.Generation != domain.Resource.Status.AcceptedGeneration);

    public Fleet FleetOf(RelaySet set, long generation) => Fleet.Of(Snapshot, set, generation, DaemonSets, Clock);

    public IReadOnlyList<MappingPlan> PlanAllMappings() => [.. TableChanges, .. _mappings.PlanOthers(Decisions, TableChanges)];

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
