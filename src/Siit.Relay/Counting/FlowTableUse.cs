using Siit.Translation.Rules;

namespace Siit.Relay.Counting;

/// <summary>How full a relay's flow table is.</summary>
/// <param name="Protected">The flows that no other flow can evict.</param>
/// <param name="Unplaced">How often a flow was not remembered for want of a slot.</param>
internal readonly record struct FlowTableUse(int Capacity, int Protected, long Unplaced)
{
    /// <summary>Null if the flow table has not been opened. It reads the whole table.</summary>
    public static FlowTableUse? Of(FlowState state) =>
        state.OpenedFlows is { } flows ? new(flows.Capacity, flows.CountProtected(state.Clock()), flows.Unplaced) : null;
}
