using Siit.Operator.Controller.Judging;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using static Siit.Operator.Resources.ClusterReasons;

namespace Siit.Operator.Controller.Relays;

/// <summary>The conditions of any resource that has relays.</summary>
internal static class FleetConditions
{
    /// <param name="isEnabled">Whether the resource should have relays at all.</param>
    public static (string, ConditionState)[] All(ConditionState accepted, bool isEnabled, Fleet fleet, IReadOnlyList<string> lagging) =>
    [
        (ConditionTypes.Accepted, accepted),
        (ConditionTypes.Ready,
            !accepted.IsTrue ? accepted : isEnabled ? Ready(fleet) : ConditionState.False(Disabled, "spec.borderRelay.enabled is false")),
        (ConditionTypes.Redundant, Redundant(fleet)),
        (ConditionTypes.Consistent, Consistent(lagging)),
    ];

    public static ConditionState Ready(Fleet fleet) => fleet switch
    {
        { Failure: { } failure } => ConditionState.False(DaemonSetFailed, failure),
        { IsStarting: true } => ConditionState.False(Progressing, WithComplaint("relays are starting", fleet)),
        { Desired: 0 } => ConditionState.False(NoRelays, "no node matches the nodeSelector, affinity and tolerations"),
        { Serving.Count: 0 } => ConditionState.False(NoRelays, WithComplaint($"no pod of DaemonSet {fleet.Name} is ready", fleet)),
        { Announcing.Count: 0 } => ConditionState.False(NoRelays, WithComplaint("no relay announces", fleet)),
        { HasCurrentSettings: false } => ConditionState.False(Progressing, WithComplaint("relays are taking the new settings", fleet)),
        _ => ConditionState.True(RelaysReady, WithComplaint("relays are forwarding", fleet)),
    };

    private static ConditionState Redundant(Fleet fleet) => fleet.Announcing switch
    {
        [] => ConditionState.False(NoRelays, "no relay announces"),
        [_] when fleet.IsStarting => ConditionState.False(Progressing, "relays are starting"),
        [var only] => ConditionState.False(
            SingleRelay, WithComplaint($"only the relay on {only.Node} announces: losing it stops all traffic", fleet)),
        _ => ConditionState.True(MultipleRelays, "more than one relay announces"),
    };

    private static ConditionState Consistent(IReadOnlyList<string> lagging) => lagging.Count == 0
        ? ConditionState.True(TablesAgree, "all ready relays have the same table")
        : ConditionState.False(TablesDisagree, $"the table is out of date on {ConditionMessages.Summary(lagging, ", ")}");

    private static string WithComplaint(string message, Fleet fleet) =>
        fleet.Complaint is null ? message : $"{message}: {fleet.Complaint}";
}
