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

namespace Siit.Operator.Controller;

/// <summary>What should be, as a pure function of a snapshot.</summary>
internal sealed record Plan(
    IReadOnlyList<DaemonSetPlan> DaemonSets,
    IReadOnlyList<Resources.DaemonSetResource> Surplus,
    IReadOnlyList<PrefixPlan> Prefixes,
    IReadOnlyList<DomainPlan> Domains,
    IReadOnlyList<MappingPlan> Mappings,
    IReadOnlyList<ServicePlan> Services)
{
    /// <summary>Warnings that go with no status. Each is recorded as an event when it first appears.</summary>
    public IReadOnlyList<Notice> Problems { get; private init; } = [];

    public static Plan For(Snapshot snapshot)
    {
        var (choices, routes) = RouteJudge.Judge(
            [.. snapshot.Prefixes.Select(PrefixJudge.ClaimantOf), .. snapshot.Domains.Select(JudgedDomain.ClaimantOf)]);
        List<JudgedPrefix> instances =
        [
            .. snapshot.Prefixes.OrderBy(p => p.Created).ThenBy(p => p.Id.Name, StringComparer.Ordinal)
                .Select(p => new JudgedPrefix(p, choices[p.Id].Accepted, (AcceptedPrefix?)choices[p.Id].Running)),
        ];
        var domains = snapshot.Domains.Select(domain => new JudgedDomain(domain, choices[domain.Id])).ToList();
        var decisions = MappingJudge.Judge(snapshot, instances, routes);

        RelaySet[] edgeSets = EdgeAgents.For(instances) is { } edgeSet ? [edgeSet] : [];
        var (daemonSets, surplus) = DaemonSetPlanner.Plan(snapshot,
            [.. instances.SelectMany(i => i.RelaySets), .. edgeSets, .. domains.Where(d => d.HasBorderRelays).Select(d => d.BorderRelays)]);
        var edge = edgeSets.Select(set => Fleet.Of(snapshot, set, 0, daemonSets)).SingleOrDefault();
        var fleets = instances.ToDictionary(i => i.Name, i => Fleet.Of(snapshot, i.BorderRelays, i.Generation, daemonSets));

        var mappings = MappingPlanner.Plan(decisions, fleets, snapshot.Time);
        var byPrefix = mappings.ToLookup(mapping => mapping.Decision.Prefix);
        var prefixes = instances.Select(i => PrefixPlanner.Plan(i, fleets[i.Name], byPrefix[i.Name], snapshot.Time, edge)).ToList();
        var domainPlans = domains.ConvertAll(domain => DomainPlan.For(domain, snapshot, daemonSets));
        var services = ServicePlanner.Plan(snapshot);
        return new(daemonSets, surplus, prefixes, domainPlans, mappings, services)
        {
            Problems =
            [
                .. services.Select(service => service.Problem).OfType<Notice>(),
                .. UnservedPods.Notices(snapshot, edgeSets.SingleOrDefault()),
            ],
        };
    }
}
