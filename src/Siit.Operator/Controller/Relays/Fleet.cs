using Siit.Api;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Relays;

/// <summary>A relay that both the kubelet and its own agent call ready.</summary>
internal sealed record ServingRelay(string Node, RelayReport Report);

/// <summary>The relays of one DaemonSet, as their pods and reports show them.</summary>
/// <param name="Generation">The generation of the spec that the relays should run.</param>
/// <param name="Desired">How many relays there should be.</param>
internal sealed record Fleet(string Name, long Generation, int Desired, IReadOnlyList<ServingRelay> Serving)
{
    private static readonly TimeSpan TimeToStart = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan TimeToCatchUp = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan TimeToSettle = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan TimeToStall = TimeSpan.FromMinutes(2);

    public IReadOnlyList<ServingRelay> Announcing { get; } = [.. Serving.Where(relay => relay.Report.Announcing)];

    public bool HasCurrentSettings { get; } = Serving.All(relay => relay.Report.Generation == Generation);

    public Layer2View Layer2 { get; } = new(Serving);

    /// <summary>The nodes' subnets that hold addresses of the relays, for which nobody answers there.</summary>
    public IReadOnlyList<IPv4Prefix> UnansweredSubnets { get; } =
        [.. Serving.SelectMany(relay => relay.Report.UnansweredSubnets ?? []).Distinct().IPv4Networks()];

    public ValueList<string> Zones { get; private init; } = [];

    /// <summary>The reports of all the DaemonSet's pods, ready or not.</summary>
    public IReadOnlyList<RelayReport> Reports { get; private init; } = [];

    /// <summary>An IPv6 address of each serving relay's node.</summary>
    public Labels Addresses { get; private init; } = [];

    /// <summary>Whether relays are starting. A pod that takes too long to start no longer counts.</summary>
    public bool IsStarting { get; private init; }

    public bool IsRolling { get; private init; }

    /// <summary>Whether no relay has come or gone for some seconds, or during a rollout for some minutes.</summary>
    public bool IsSettled { get; private init; }

    /// <summary>Why the DaemonSet cannot be written, or null.</summary>
    public string? Failure { get; private init; }

    /// <summary>The first fault that an agent reports, with its node. Unready agents come first.</summary>
    public string? Complaint { get; private init; }

    public static Fleet Of(Snapshot snapshot, RelaySet set, long generation, IReadOnlyList<DaemonSetPlan> plans, PassClock clock)
    {
        var plan = plans.FirstOrDefault(plan => plan.Set.Name == set.Name);
        var daemonSet = plan?.Existing;
        var labels = set.Labels;
        var reports = snapshot.Reports.ToDictionary(report => report.Pod, report => report.Report);
        var relays = snapshot.Pods
            .Where(pod => pod.Id.Namespace == snapshot.Options.Namespace && pod.Labels.Include(labels))
            .OrderBy(pod => pod.Node, StringComparer.Ordinal)
            .Select(pod => (Pod: pod, Report: reports.GetValueOrDefault(pod.Id.Name)))
            .ToLookup(relay => relay.Pod.IsReady && relay.Report?.Ready == true);

        var serving = relays[true].Select(relay => new ServingRelay(relay.Pod.Node ?? "", relay.Report!)).ToList();
        var announcing = serving.Where(relay => relay.Report.Announcing).Select(relay => relay.Node).ToHashSet();
        var zones = snapshot.Nodes.Where(node => announcing.Contains(node.Name)).Select(node => node.Zone).OfType<string>();
        var desired = Math.Max(daemonSet?.Desired ?? 0, serving.Count);
        return new(set.Name, generation, desired, serving)
        {
            Zones = [.. zones.Distinct().Order(StringComparer.Ordinal)],
            Reports = [.. relays.SelectMany(group => group).Select(relay => relay.Report).OfType<RelayReport>()],
            Addresses = AddressesOf(snapshot, [.. serving.Select(relay => relay.Node)]),
            IsStarting = (plan is not null && daemonSet?.IsPending != false) ||
                relays[false].Any(relay => !clock.HasPassed(relay.Pod.Created + TimeToStart)),
            IsRolling = daemonSet?.IsRolling == true,
            IsSettled = clock.HasLasted(
                $"size of {set.Name}", (serving.Count, desired), daemonSet?.IsRolling == true ? TimeToStall : TimeToSettle),
            Failure = plan is null ? null
                : snapshot.AgentAccount is null ? $"there is no ServiceAccount {snapshot.Options.AgentServiceAccount}"
                : snapshot.Refusals.GetValueOrDefault(plan.WriteKey),
            Complaint = relays[false].Concat(relays[true]).Where(relay => relay.Report?.Message is not null)
                .Select(relay => $"on {relay.Pod.Node}, {PlainText.Of(relay.Report!.Message!)}").FirstOrDefault(),
        };
    }

    /// <summary>The nodes whose relays stay on another table. A relay that is catching up keeps changing its digest.</summary>
    public IReadOnlyList<string> Lagging(StoredTable table, PassClock clock) =>
    [
        .. Serving
            .Where(relay => !table.IsRunBy(relay.Report, Generation))
            .Where(relay => clock.HasLasted($"table of {Name}", (relay.Node, relay.Report.Digest), TimeToCatchUp))
            .Select(relay => relay.Node),
    ];

    private static Labels AddressesOf(Snapshot snapshot, HashSet<string> nodes)
    {
        Labels addresses = [];
        foreach (var node in snapshot.Nodes.Where(node => nodes.Contains(node.Name) && node.Addresses.Count > 0))
            addresses[node.Name] = node.Addresses[0].ToString();
        return addresses;
    }
}
