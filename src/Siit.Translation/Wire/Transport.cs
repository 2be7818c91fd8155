namespace Siit.Translation.Wire;

/// <summary>The layout of a TCP header (RFC 9293 §3.1).</summary>
public static class Tcp
{
    public const int MinHeaderLength = 20;
    public const int SequenceAt = 4, FlagsAt = 13, ChecksumAt = 16;
    public const byte Fin = 0x01, Push = 0x08, CongestionWindowReduced = 0x80;

    internal const byte Syn = 0x02, Reset = 0x04;

    private const int DataOffsetAt = 12;

    public static int HeaderLength(ReadOnlySpan<byte> segment) => (segment[DataOffsetAt] >> 4) * 4;
}

/// <summary>The layout of a UDP header (RFC 768).</summary>
public static class Udp
{
    public const int HeaderLength = 8;
    public const int LengthAt = 4, ChecksumAt = 6;

    /// <summary>Zero means "no checksum", so a checksum of zero is sent in its other form.</summary>
    public static ushort NeverZero(ushort checksum) => checksum == 0 ? ushort.MaxValue : checksum;
}
