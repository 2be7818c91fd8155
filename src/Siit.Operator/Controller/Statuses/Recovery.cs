using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using static Siit.Operator.Resources.ClusterReasons;

namespace Siit.Operator.Controller.Statuses;

/// <summary>
/// Finds the moment when a mapping that had a Warning is healthy again. Only such a mapping gets the event Ready, so creating many
/// sound mappings costs no further requests.
/// </summary>
internal static class Recovery
{
    // Between the fault and Ready lies a wait for the relays. Its message carries the fact, which so outlasts a change of leader.
    private const string Mark = " (recovering from a fault)";

    /// <summary>Whether a mapping's condition gets a Warning. A lack of relays gets one on the prefix, and none on each mapping.</summary>
    public static bool IsFault(Condition condition) =>
        condition.Status == Condition.False && condition.Reason is not (Programming or NoRelays or Uninstalled);

    /// <summary>The Ready condition, marked if the mapping waits for relays after a fault.</summary>
    public static ConditionState Marked(ConditionState ready, ValueList<Condition> previous) =>
        ready.Reason is Programming or NoRelays && HadFault(previous) ? ready with { Message = ready.Message + Mark } : ready;

    public static bool IsComplete(ValueList<Condition> conditions, ValueList<Condition> previous) =>
        conditions.IsTrue(ConditionTypes.Ready) && !conditions.Exists(IsFault) && HadFault(previous);

    private static bool HadFault(ValueList<Condition> conditions) =>
        conditions.Exists(condition => IsFault(condition) || condition.Message?.EndsWith(Mark, StringComparison.Ordinal) == true);
}
