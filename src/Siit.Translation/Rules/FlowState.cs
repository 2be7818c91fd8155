using Siit.Translation.Balancing;
using Siit.Translation.Fragments;
using Siit.Translation.Packets;
using Siit.Translation.Tables;

namespace Siit.Translation.Rules;

/// <summary>
/// A Border Relay's memory of recent packets. All workers share it, and it outlives the relay's tables. Each part is made when first
/// needed, so a relay with no balanced mapping and no hand-over has none.
/// </summary>
internal sealed class FlowState
{
    /// <summary>A reply is no longer than its ping, so this only bounds the relay's own work.</summary>
    public const int PingsPerSecond = 10_000;

    private readonly Lazy<FlowTable> _flows;

    /// <param name="openFlowTable">Called at most once.</param>
    public FlowState(Func<FlowTable> openFlowTable)
    {
        _flows = new(openFlowTable);
        Fragments = new(() => Clock());
    }

    /// <summary>With a flow table in this process's own memory.</summary>
    public FlowState() : this(() => new FlowTable())
    {
    }

    /// <summary>Milliseconds. The default is CLOCK_MONOTONIC_COARSE, which the fast path reads too.</summary>
    public Func<long> Clock { get; init; } = () => Environment.TickCount64;

    public FragmentTracker Fragments { get; }

    /// <summary>Null to answer every ping for a balanced address, as where packets do not come in real time.</summary>
    public RateLimit? PingLimit { get; init; }

    /// <summary>Opens the flow table if it is not open yet.</summary>
    public FlowTable Flows => _flows.Value;

    /// <summary>Null if no table has needed the flow table yet.</summary>
    public FlowTable? OpenedFlows => _flows.IsValueCreated ? _flows.Value : null;

    public static bool IsNeededBy(TranslationTable table) => table.Balanced.Count > 0 || table.Mappings.HasHandovers;

    /// <summary>Makes the parts that the table needs now, so that no worker has to.</summary>
    public void Prepare(TranslationTable table)
    {
        if (OpenedFlows is null && IsNeededBy(table))
            _ = Flows;
    }
}
