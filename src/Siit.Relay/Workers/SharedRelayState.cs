using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Packets;
using Siit.Translation.Rules;

namespace Siit.Relay.Workers;

/// <summary>The state that all queues of one relay share. It outlives the relay's device, so the counters never go back.</summary>
internal sealed class SharedRelayState(IPacketHandler handler, FlowState flowState, RelayCounters counters, RecentDrops recentDrops)
{
    private volatile IPacketHandler _handler = handler;

    /// <summary>Read once for each packet, so that a packet sees either the old table or the new one.</summary>
    public IPacketHandler Handler
    {
        get => _handler;
        set => _handler = value;
    }

    public FlowState FlowState => flowState;

    public RelayCounters Counters => counters;

    public RecentDrops RecentDrops => recentDrops;

    public RateLimit ErrorLimit { get; } = new();
}
