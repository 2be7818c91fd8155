using Siit.Translation.Tables;

namespace Siit.Translation.Packets;

public enum Direction : byte
{
    ToIPv6,
    ToIPv4,

    /// <summary>To IPv4 and straight back to IPv6 (RFC 7757 §4.2.2).</summary>
    Hairpin,
}

/// <summary>Which address of a packet caused its drop.</summary>
public enum Culprit : byte
{
    None,
    Source,
    Destination,
    QuotedSource,
    QuotedDestination,
}

/// <summary>What became of one packet.</summary>
public record struct Verdict()
{
    public Direction Direction { get; set; }

    public DropReason Drop { get; set; }

    public Culprit Culprit { get; set; }

    /// <summary>A later fragment that waits for its first one. It is counted by the verdict that ends the wait.</summary>
    internal bool IsHeld { get; set; }

    /// <summary>A ping for a balanced address. The packet that was sent is the relay's reply.</summary>
    internal bool IsAnswered { get; set; }

    /// <summary>The mapping of the host that the relay serves, or <see cref="MappingTable.NotFound"/>.</summary>
    public int MappingIndex { get; set; } = MappingTable.NotFound;

    /// <summary>The balanced mapping that the relay serves with this packet, or <see cref="MappingTable.NotFound"/>.</summary>
    internal int BalancedIndex { get; set; } = MappingTable.NotFound;

    /// <summary>How many packets it stands for on a wire: more than one for a super-packet.</summary>
    public int Packets { get; set; } = 1;

    /// <summary>Their bytes, IP headers included, as they arrived.</summary>
    public int Bytes { get; set; }

    public readonly bool IsDropped => Drop != DropReason.None;
}
