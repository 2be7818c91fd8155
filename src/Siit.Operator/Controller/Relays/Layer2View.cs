using Siit.Api;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Layer2;
using Siit.Translation.Addresses;
using static Siit.Operator.Resources.ClusterReasons;

namespace Siit.Operator.Controller.Relays;

/// <summary>The relays' elections on layer 2, as far as their reports show them.</summary>
internal sealed class Layer2View
{
    private static readonly TimeSpan TimeToAgree = TimeSpan.FromSeconds(5);

    private readonly Dictionary<string, Layer2Report> _reports;
    private readonly List<string> _live;
    private readonly Election _election;

    public Layer2View(IEnumerable<ServingRelay> relays)
    {
        _reports = relays.Where(relay => relay.Report.Layer2 is not null).DistinctBy(relay => relay.Node)
            .ToDictionary(relay => relay.Node, relay => relay.Report.Layer2!);
        _live = [.. _reports.Keys.Where(node => _reports[node].Members.Contains(node) && !IsSilent(node))];
        _election = new(_live);
    }

    /// <summary>
    /// Whether a relay stood for election in its last report, and one that it heard no longer hears it. A node that is cut off cannot
    /// correct its report, and Kubernetes takes most of a minute to notice.
    /// </summary>
    public bool IsSilent(string node) => _reports.GetValueOrDefault(node) is { Members: var heard } && heard.Contains(node) &&
        heard.Exists(
            other => _reports.GetValueOrDefault(other) is { Members: var theirs } && theirs.Contains(other) && !theirs.Contains(node));

    /// <summary>The node that answers for a mapping's address. Null if none does, and for a network, whose addresses are spread.</summary>
    public string? AnnouncerOf(IPv4Prefix? ipv4, ServiceTarget? service) => _live.Count == 0 || ipv4 is not { SuffixLength: 0 } address
        ? null
        : _election.WinnerOf(address.Address, service is { IsLocal: true } ? _live.FindAll(service.HasEndpointOn) : null);

    public ConditionState Ready(Fleet fleet, PassClock clock)
    {
        if (_reports.FirstOrDefault(report => report.Value.Message is not null) is { Key: not null } faulty)
            return ConditionState.False(LinkFault, PlainText.Of($"on {faulty.Key}, {faulty.Value.Message}"));

        if (_live.Count == 0)
        {
            var cause = fleet.Complaint is null ? "no relay answers ARP" : $"no relay answers ARP: {fleet.Complaint}";
            var lacksLinks = _reports.Count > 0 && _reports.Values.All(report => report.Links.Count == 0);
            return ConditionState.False(lacksLinks ? NoLink : fleet.IsStarting || _reports.Count > 0 ? Progressing : NoRelays, cause);
        }

        var first = _live[0];
        var apart = _live.FindAll(node => !_reports[first].Members.Contains(node));
        if (apart.Count > 0 && clock.HasLasted($"partition of {fleet.Name}", first, TimeToAgree))
        {
            return ConditionState.False(Partitioned,
                $"the relay on {first} does not hear those on {ConditionMessages.Summary(apart, ", ")}, so both sides answer for every " +
                "address. If they share a link, let EtherType 0x88B5 pass on it");
        }

        var unlinked = _reports.Where(report => report.Value.Links.Count == 0).Select(report => report.Key).ToList();
        var exceptions = unlinked.Count == 0 ? "" : $", but no link fits on {ConditionMessages.Summary(unlinked, ", ")}";
        return ConditionState.True(Answering, $"relays answer ARP{exceptions}");
    }
}
