using Siit.Relay.Counting;
using Siit.Translation.Packets;

namespace Siit.Relay.Workers;

/// <summary>What a relay does with each packet. Immutable: a new table is a new handler.</summary>
internal interface IPacketHandler
{
    /// <summary>Sends whatever results through the lane, and counts the packet there. It must not allocate.</summary>
    void Handle(PacketBuffer packet, Lane lane);
}

/// <summary>What the lanes of one relay share. It outlives the relay's device, so its counters never go back.</summary>
internal sealed class Port(IPacketHandler handler, RelayCounters counters, RecentDrops recentDrops)
{
    private volatile IPacketHandler _handler = handler;

    /// <summary>Read once for each packet, so that a packet sees either the old table or the new one.</summary>
    public IPacketHandler Handler
    {
        get => _handler;
        set => _handler = value;
    }

    public RelayCounters Counters => counters;

    public RecentDrops RecentDrops => recentDrops;

    public RateLimit ErrorLimit { get; } = new();
}
