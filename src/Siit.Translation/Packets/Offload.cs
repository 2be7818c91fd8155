namespace Siit.Translation.Packets;

/// <summary>The work on a packet that its sender left to a device. The default is none.</summary>
public readonly record struct Offload
{
    /// <summary>
    /// The checksum field holds only the pseudo-header's sum. Whoever finishes it sums from
    /// <see cref="ChecksumStart"/> to the end, and stores the result <see cref="ChecksumOffset"/> bytes after that start.
    /// </summary>
    public bool HasPartialChecksum { get; init; }

    public int ChecksumStart { get; init; }

    public int ChecksumOffset { get; init; }

    /// <summary>If not zero, this is a TCP or UDP super-packet, to be cut into segments with this much data each.</summary>
    public int SegmentSize { get; init; }

    public bool IsSuperPacket => SegmentSize != 0;
}
