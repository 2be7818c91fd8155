using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Siit.Relay.Counting;
using Siit.Relay.Hosting;
using Siit.Relay.Workers;
using Siit.Translation.Balancing;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.Running;

/// <summary>A relay's current plan and its counters, apart from any device. One thread at a time may use it.</summary>
internal sealed class RelayState
{
    private readonly MappingSeries _series;
    private long _appliedAt = Stopwatch.GetTimestamp();

    /// <param name="openFlowTable">Called for the first plan that has a balanced mapping or a hand-over.</param>
    public RelayState(RelayPlan plan, int queueCount, int seriesLimit, Func<FlowTable> openFlowTable, ILogger log)
    {
        var counters = new RelayCounters(queueCount, seriesLimit);
        _series = new(counters);
        Plan = plan;
        FlowState flows = new(openFlowTable) { PingLimit = new() };
        Shared = new(plan.CreateHandler(_series, flows), flows, counters, new(plan.Name, log));
    }

    public RelayPlan Plan { get; private set; }

    public SharedRelayState Shared { get; }

    /// <summary>The series of each of the plan's mappings.</summary>
    public int[] Series => _series.Assigned;

    /// <inheritdoc cref="MappingSeries.Promoted"/>
    public TableChange Promoted => _series.Promoted;

    public void Swap(RelayPlan plan)
    {
        if (plan == Plan)
            return;

        Shared.Handler = plan.CreateHandler(_series, Shared.FlowState);
        (Plan, _appliedAt) = (plan, Stopwatch.GetTimestamp());
    }

    public RelaySnapshot Snapshot(DeviceDrops atDevice)
    {
        var counters = Shared.Counters;
        counters.Kernel?.Refresh();
        var dropped = DropReasons.All.ToDictionary(reason => reason, counters.DroppedFor);
        dropped[DropReason.QueueFull] = atDevice.QueueFull;
        dropped[DropReason.BacklogFull] = atDevice.BacklogFull;
        return new(
            Plan, Stopwatch.GetElapsedTime(_appliedAt), counters.Passed, _series.Read(), dropped, counters.Errors,
            Shared.RecentDrops.Read)
        {
            PassedInKernel = counters.Kernel is { } kernel ? kernel.PassedOnDevice + kernel.PassedInXdp : default,
            PassedInXdp = counters.Kernel?.PassedInXdp ?? default,
            FlowState = Shared.FlowState,
            FlowTable = FlowTableUse.Of(Shared.FlowState),
        };
    }
}
