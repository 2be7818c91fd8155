using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;

namespace Siit.Relay.Plans;

/// <summary>A relay's work on each packet that reaches user space. Immutable: a new table is a new handler.</summary>
internal interface IPacketHandler
{
    /// <summary>Sends the resulting packets to the output, and counts the packet there. It must not allocate.</summary>
    void Handle(PacketBuffer packet, IPacketOutput output);
}

/// <summary>A data path as a handler sees it: a place to send and count packets, and the calling thread's scratch state.</summary>
internal interface IPacketOutput : IPacketSink
{
    Translator Translator { get; }

    /// <summary>A buffer for packets that the relay itself originates.</summary>
    PacketBuffer Reply { get; }

    /// <summary>The frames that are sent from now on are made from another packet. A handler calls it for a resumed fragment.</summary>
    void BeginPacket();

    /// <summary>Counts the packet under its mapping's series or its drop reason, unless it is held. True if it was dropped.</summary>
    bool Count(PacketBuffer packet, Verdict verdict, int series);

    /// <summary>Whether the rate limit leaves room for one more ICMP error of the relay's own, which is then counted.</summary>
    bool TryOriginateError(int perSecond, bool isIPv6);
}
