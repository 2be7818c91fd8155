using Siit.Api.Rules;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using static Siit.Operator.Resources.ClusterReasons;

namespace Siit.Operator.Controller.Statuses;

/// <param name="Wave">
/// The wave of <see cref="Revisions"/> in which the status is written. Null if neither relays nor the judging of other mappings depend
/// on the write.
/// </param>
/// <param name="IsCountOnly">Whether nothing differs but the count of relays.</param>
/// <param name="IsDue">Whether the status should be written now.</param>
internal sealed record MappingPlan(Decision Decision, MappingResourceStatus Status, long? Wave, bool IsCountOnly, bool IsDue);

/// <summary>Turns decisions into statuses, in the order in which they should be written.</summary>
/// <param name="fleets">By the name of the prefix, as are the tables.</param>
internal sealed class MappingPlanner(
    IReadOnlyDictionary<string, Fleet> fleets, IReadOnlyDictionary<string, StoredTable> tables, PassClock clock)
{
    // Longer than the delay with which a relay writes its report.
    private static readonly TimeSpan TimeToSpread = TimeSpan.FromSeconds(3);
    private static readonly ConditionState Translating = ConditionState.True(Programmed, "relays are translating");
    private static readonly ConditionState NotOnEveryRelay = ConditionState.False(Programming, "not every relay has the mapping yet");
    private static readonly ConditionState NoRelayAnnounces =
        ConditionState.False(NoRelays, "its TranslationPrefix has no relay that announces");
    private static readonly ConditionState NoLocalEndpoint =
        Target.NotReady("externalTrafficPolicy is Local, and no ready endpoint is on a node whose relay announces");

    private readonly Dictionary<string, TableProgress> _progress = fleets.ToDictionary(
        fleet => fleet.Key, fleet => new TableProgress(fleet.Value.Serving.Select(relay => relay.Report), tables[fleet.Key]));

    /// <summary>Plans the decisions that change a table.</summary>
    public IReadOnlyList<MappingPlan> PlanChanges(IReadOnlyList<Decision> decisions)
    {
        var changes = InFairOrder(decisions.Where(ChangesTable)).ToList();
        if (changes.Count == 0)
            return [];

        var lastEntry = changes.FindLast(decision => decision.IsInTable);
        Revisions revisions = new(HighestRevision(decisions));
        List<MappingPlan> plans = new(changes.Count);
        foreach (var decision in changes)
        {
            // In a wave of its own, the last entry proves that a relay has all the others, even while deletions change the digest.
            if (ReferenceEquals(decision, lastEntry))
                revisions.EndWave();
            var wave = revisions.Wave;
            plans.Add(Plan(decision, Entry(decision, decision.IsInTable ? revisions.Next() : null), wave));
        }

        return plans;
    }

    public IEnumerable<MappingPlan> PlanOthers(IReadOnlyList<Decision> decisions, IReadOnlyList<MappingPlan> changes)
    {
        var planned = changes.Select(change => change.Decision).ToHashSet(ReferenceEqualityComparer.Instance);
        return decisions.Where(decision => !planned.Contains(decision))
            .Select(decision => Plan(decision, decision.Mapping.Status, wave: null));
    }

    /// <summary>
    /// Revisions must keep rising. The clock ensures that after the mapping with the highest revision is deleted, and the relays'
    /// reports ensure it when this leader's clock is behind the last leader's.
    /// </summary>
    private long HighestRevision(IReadOnlyList<Decision> decisions) => decisions.Select(decision => decision.Mapping.Status.Revision ?? 0)
        .Concat(fleets.Values.SelectMany(fleet => fleet.Serving, (_, relay) => relay.Report.Revision))
        .Append((clock.Now - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond)
        .Max();

    private static bool ChangesTable(Decision decision)
    {
        var (mapping, old) = (decision.Mapping, decision.Mapping.Status);
        return decision.Prefix != old.TranslationPrefix || decision.IPv4 != mapping.HeldIPv4 ||
            decision.IPv6 != mapping.HeldIPv6 || decision.Target?.Service != old.Service || decision.ClusterIP != old.ClusterIP ||
            decision.IsRestricted != (old.RestrictedIPv6 is not null) || decision.Previous != mapping.HeldPrevious ||
            !Equals(decision.Ports, mapping.HeldPorts) || decision.HasClientAffinity != (old.SessionAffinity is not null) ||
            !Equals(decision.SourceRanges, mapping.HeldSourceRanges) || decision.IsInTable != (old.Revision is not null);
    }

    /// <summary>Namespaces take turns, so a namespace with thousands of changes does not delay another's single change.</summary>
    private static IEnumerable<Decision> InFairOrder(IEnumerable<Decision> changes) => changes
        .GroupBy(decision => decision.Mapping.Id.Namespace)
        .SelectMany(group => group.OrderBy(decision => decision.Mapping.Status.Revision is null).Index())
        .OrderBy(turn => turn.Index)
        .Select(turn => turn.Item);

    private static MappingResourceStatus Entry(Decision decision, long? revision) => new()
    {
        TranslationPrefix = decision.Prefix,
        IPv4 = decision.IPv4?.ToString(),
        IPv6 = decision.IsRestricted ? null : decision.IPv6?.ToString(),
        RestrictedIPv6 = decision.IsRestricted ? decision.IPv6?.ToString() : null,
        Previous = decision.Target?.Previous is { } pod ? new(pod.Id.Name, $"{pod.Address}") : null,
        Ports = decision.Ports is { } ports ? [.. ports.Select(port => port.ToStatus())] : null,
        SourceRanges = decision.SourceRanges is { } ranges ? [.. ranges.Select(range => range.ToString())] : null,
        SessionAffinity = decision.HasClientAffinity ? nameof(SessionAffinity.ClientIP) : null,
        Service = decision.Target?.Service,
        ClusterIP = decision.ClusterIP,
        Revision = revision,
    };

    private MappingPlan Plan(Decision decision, MappingResourceStatus entry, long? wave)
    {
        var (generation, old) = (decision.Mapping.Generation, decision.Mapping.Status);
        var wasReady = old.Conditions.IsTrue(ConditionTypes.Ready);
        var fleet = entry.Revision is null ? null : fleets[decision.Prefix!];
        var programmed = wave is null && entry.Revision is { } revision
            ? _progress[decision.Prefix!].CountWith(revision, FeatureFor(entry), hasArrived: wasReady)
            : 0;
        var ready = !decision.Accepted.IsTrue ? decision.Accepted
            : TargetConditions.Unready(decision.Target!) ?? Ready(decision, entry, fleet!, programmed, wasReady);
        ready = Recovery.Marked(ready, old.Conditions);

        var status = entry with
        {
            Pod = decision.Target?.Pod,
            Relays = fleet is null ? null : $"{programmed}/{fleet.Desired}",
            AnnouncedBy = fleet?.Layer2.AnnouncerOf(decision.IPv4, entry.Service),
            ObservedGeneration = generation,
            Conditions = old.Conditions.Next(generation, clock.Now,
                [(ConditionTypes.Accepted, decision.Accepted), (ConditionTypes.Ready, ready), .. TargetConditions.Of(decision)]),
        };

        // Most statuses are as they were. Keeping the stored one spares the garbage collector.
        if (status == old)
            return new(decision, old, wave, IsCountOnly: false, IsDue: false);

        var isCountOnly = fleet is not null && status.Relays != old.Relays && status with { Relays = old.Relays } == old;
        var isDue = !isCountOnly || (MendsShortfall(old.Relays, programmed, fleet!.Desired) && fleet.IsSettled &&
            clock.HasLasted(fleet.Name, (entry.Revision, status.Relays), TimeToSpread));
        return new(decision, status, wave, isCountOnly, isDue);
    }

    /// <summary>
    /// Whether a new count of relays is worth a write of its own. Only a count that fell short is brought up to date: otherwise every
    /// relay that comes or goes would have every mapping written.
    /// </summary>
    private static bool MendsShortfall(string? stored, int programmed, int desired) =>
        stored?.Split('/') is not [var had, var of] || !int.TryParse(had, out var count) ||
        (had != of && (programmed > count || programmed == desired));

    private static string? FeatureFor(MappingResourceStatus entry) =>
        entry.Ports is not null ? RelayFeatures.Balancing : entry.RestrictedIPv6 is not null ? RelayFeatures.SourceRanges : null;

    /// <summary>The controller cannot see routers, so such a mapping is Ready, and says what it depends on.</summary>
    private static ConditionState? ReadyIfRouted(Decision decision, Fleet fleet) =>
        fleet.UnansweredSubnets.Count > 0 && fleet.UnansweredSubnets.Where(decision.IPv4!.Value.Overlaps).ToList() is [var subnet, ..]
            ? ConditionState.True(
                Programmed, $"{decision.IPv4} is inside {subnet}, a subnet of the nodes, where nobody answers ARP for it. " +
                "Unless the router has a route for it to the relays, set spec.announce.layer2 in the TranslationPrefix")
            : null;

    private static ConditionState Ready(Decision decision, MappingResourceStatus entry, Fleet fleet, int programmed, bool wasReady)
    {
        if (fleet.Announcing.Count == 0)
            return NoRelayAnnounces;
        if (entry.Service is { IsLocal: true } service && !fleet.Announcing.Any(relay => service.HasEndpointOn(relay.Node)))
            return NoLocalEndpoint;

        // A new mapping may depend on the prefix's new settings for its route, so it waits for them. A mapping that is already
        // Ready stays Ready through new settings and while a relay starts.
        return programmed == fleet.Serving.Count && (wasReady || (fleet.HasCurrentSettings && !fleet.IsStarting))
            ? ReadyIfRouted(decision, fleet) ?? LocalRoutes.Ready(entry, fleet) ?? Translating
            : NotOnEveryRelay;
    }
}
