using Siit.Api;
using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using static Siit.Operator.Resources.ClusterReasons;

namespace Siit.Operator.Controller.Egress;

/// <summary>A prefix's status.egress, and its EgressReady condition.</summary>
internal sealed record PlannedEgress(EgressStatus Status, ConditionState Ready);

internal sealed class EgressPlanner(JudgedPrefix prefix, Fleet fleet, IEnumerable<Decision> decisions, Snapshot snapshot, PassClock clock)
{
    private const string HowToAdd = "Add an address to spec.egress.ipv4, or without that field to spec.ipv4Pools";

    private readonly EgressOwners _owners = new(
        fleet, prefix.Resource.Status.Egress?.Addresses ?? [],
        TimeSpan.FromSeconds(prefix.Running?.Spec.Announce?.DrainSeconds ?? AnnounceRules.DefaultDrainSeconds), clock);

    /// <summary>Null for a prefix without egress.</summary>
    public PlannedEgress? Plan(IReadOnlyDictionary<string, AddressLedger> ledgers)
    {
        if (prefix.Running is not { Valid.Settings.Egress: { } settings } running)
            return null;

        // A mapping that had the address first keeps it.
        var holders = decisions.Where(decision => decision.IPv4 is { Length: > 0 } network && settings.IPv4.Any(network.Contains)).ToList();
        var whole = holders.FindAll(decision => decision.IPv6 is not null);
        var addresses = settings.IPv4.Count > 0
            ? _owners.ShareOut(settings.IPv4.Where(address => !whole.Exists(decision => decision.IPv4!.Value.Contains(address))))
            : _owners.Allocate(ledgers[prefix.Name]);
        if (settings.IPv4.Count > 0 && ledgers[prefix.Name].HasSingleRelay)
            addresses = [.. addresses.Select(address => IsOpenToMappings(address, running) ? address with { Shareable = true } : address)];

        var ready = running.Spec.Egress is { Sources: null or [], NamespaceSelector: null, Nodes: not true }
            ? ConditionState.False(NoSources, "nobody may call out: give spec.egress sources, a namespaceSelector or nodes: true")
            : FindConflict(holders, running) ?? JudgeRelays(addresses, isNamed: settings.IPv4.Count > 0);
        return new(new(addresses, EgressCallers.SourcesOf(running, snapshot)), ready);
    }

    private static bool IsOpenToMappings(OwnedAddress address, AcceptedPrefix running) =>
        running.Valid.Settings.IPv4Pools is var pools && (pools.Count == 0 || pools.Contains(IPv4Address.Parse(address.IPv4)));

    private ConditionState? FindConflict(List<Decision> holders, AcceptedPrefix running)
    {
        if (holders.Find(decision => decision.IPv6 is not null) is { } whole)
            return ConditionState.False(Reasons.Conflict, $"spec.egress.ipv4: mapping {whole.Mapping.Id} holds {whole.IPv4}, and keeps it");

        var isSteered = running.Spec.Announce is { Layer2: not null } or { Bgp: not null };
        return fleet.Desired > 1 && !isSteered && holders.Find(decision => decision.Ports is not null) is { } shared
            ? ConditionState.False(Reasons.Conflict, $"spec.egress.ipv4: mapping {shared.Mapping.Id} shares {shared.IPv4}, and there is " +
                "more than one relay. Answers that reach another relay than the owner are lost: give egress an address of its own")
            : null;
    }

    private ConditionState JudgeRelays(ValueList<OwnedAddress> addresses, bool isNamed)
    {
        var able = _owners.Capable;
        if (able.Count == 0)
        {
            return fleet.IsStarting ? ConditionState.False(Progressing, "relays are starting")
                : fleet.Serving.Count == 0 ? ConditionState.False(NoRelays, "no relay is ready")
                : ConditionState.False(
                    RelaysOutdated, $"no relay on a node with an IPv6 address reports the feature {RelayFeatures.Egress}");
        }

        if (addresses.Count == 0 && !isNamed)
            return ConditionState.False(NoAddress, $"the pools have no address left. {HowToAdd}");
        if (able.Find(relay => relay.Report.Egress?.Message is not null) is { } faulty)
            return ConditionState.False(RulesRefused, PlainText.Of($"on {faulty.Node}, {faulty.Report.Egress!.Message}"));
        if (able.Where(_owners.IsStranded).Select(relay => relay.Node).ToList() is [_, ..] stranded)
        {
            return ConditionState.False(NoOwnerOnLink,
                $"the relays on {ConditionMessages.Summary(stranded, ", ")} have no address, " +
                $"and no relay on their link has one. {HowToAdd}");
        }

        bool IsInPlace(ServingRelay relay) =>
            relay.Report.Egress is { } report && (report.Addresses.Count > 0 || report.HandedTo is not null) &&
            report.Addresses.SequenceEqual(addresses.Where(address => address.Node == relay.Node).Select(address => address.IPv4));
        var owned = addresses.Where(address => able.Exists(relay => relay.Node == address.Node)).ToList();
        return owned.Count > 0 && able.TrueForAll(IsInPlace) && fleet.HasCurrentSettings
            ? ConditionState.True(AddressesOwned, $"calls leave from {Summary(owned)}{Unserved()}")
            : ConditionState.False(Progressing, "relays are taking their addresses");
    }

    private static string Summary(List<OwnedAddress> owned) =>
        ConditionMessages.Summary(owned.ConvertAll(address => $"{address.IPv4} on {address.Node}"), ", ");

    private string Unserved() => fleet.Desired < snapshot.Nodes.Count
        ? ". Pods on nodes without a relay need a route to the prefix, and must not be masqueraded on that way"
        : "";
}
