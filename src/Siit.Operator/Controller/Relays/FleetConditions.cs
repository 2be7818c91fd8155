using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using static Siit.Operator.Resources.ClusterReasons;

namespace Siit.Operator.Controller.Relays;

/// <summary>The conditions of any resource that has relays.</summary>
internal static class FleetConditions
{
    /// <param name="isEnabled">Whether the resource should have relays at all.</param>
    public static (string, Outcome)[] All(Outcome accepted, bool isEnabled, Fleet fleet, IReadOnlyList<string> lagging) =>
    [
        (ConditionTypes.Accepted, accepted),
        (ConditionTypes.Ready,
            !accepted.IsTrue ? accepted : isEnabled ? Ready(fleet) : Outcome.False(Disabled, "spec.borderRelay.enabled is false")),
        (ConditionTypes.Redundant, Redundant(fleet)),
        (ConditionTypes.Consistent, Consistent(lagging)),
    ];

    public static Outcome Ready(Fleet fleet) => fleet switch
    {
        { Failure: { } failure } => Outcome.False(DaemonSetFailed, failure),
        { IsStarting: true } => Outcome.False(Progressing, WithComplaint("relays are starting", fleet)),
        { Desired: 0 } => Outcome.False(NoRelays, "no node matches the nodeSelector, affinity and tolerations"),
        { Serving.Count: 0 } => Outcome.False(NoRelays, WithComplaint($"no pod of DaemonSet {fleet.Name} is ready", fleet)),
        { Announcing.Count: 0 } => Outcome.False(NoRelays, WithComplaint("no relay announces", fleet)),
        { HasCurrentSettings: false } => Outcome.False(Progressing, WithComplaint("relays are taking the new settings", fleet)),
        _ => Outcome.True(RelaysReady, "relays are forwarding"),
    };

    private static Outcome Redundant(Fleet fleet) => fleet.Announcing switch
    {
        [] => Outcome.False(NoRelays, "no relay announces"),
        [_] when fleet.IsStarting => Outcome.False(Progressing, "relays are starting"),
        [var only] => Outcome.False(SingleRelay, $"only the relay on {only.Node} announces: losing it stops all traffic"),
        _ => Outcome.True(MultipleRelays, "more than one relay announces"),
    };

    private static Outcome Consistent(IReadOnlyList<string> lagging) => lagging.Count == 0
        ? Outcome.True(TablesAgree, "all ready relays have the same table")
        : Outcome.False(TablesDisagree, $"the table is out of date on {Verdicts.Summary(lagging, ", ")}");

    private static string WithComplaint(string message, Fleet fleet) =>
        fleet.Complaint is null ? message : $"{message}: {fleet.Complaint}";
}
