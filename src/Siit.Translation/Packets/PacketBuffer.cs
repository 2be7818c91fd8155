namespace Siit.Translation.Packets;

/// <summary>One IP packet, with room in front of it so that its header can grow without its payload moving.</summary>
public sealed class PacketBuffer
{
    /// <summary>The longest IPv6 packet.</summary>
    public const int Capacity = 40 + ushort.MaxValue;

    /// <summary>Enough for the longest header that translation or a tunnel adds, and for a device's own in front of it.</summary>
    public const int Headroom = 128;

    private readonly byte[] _bytes = GC.AllocateUninitializedArray<byte>(Headroom + Capacity, pinned: true);
    private int _start = Headroom;

    public int Length { get; private set; }

    public Offload Offload { get; set; }

    public Span<byte> Bytes => _bytes.AsSpan(_start, Length);

    /// <summary>Starts a new packet of this length, to be written into the span returned.</summary>
    public Span<byte> Reset(int length)
    {
        (_start, Length, Offload) = (Headroom, length, default);
        return Bytes;
    }

    /// <summary>Starts a new packet as a copy.</summary>
    public void Load(ReadOnlySpan<byte> packet) => packet.CopyTo(Reset(packet.Length));

    public void Truncate(int length) => Length = Math.Min(Length, length);

    /// <summary>The packet with a device's header in front, which is not part of it.</summary>
    public Span<byte> Framed(int deviceHeaderLength) => _bytes.AsSpan(_start - deviceHeaderLength, deviceHeaderLength + Length);

    /// <summary>Exchanges the first bytes for a header of another length, to be written into the span returned.</summary>
    public Span<byte> ReplaceHeader(int oldLength, int newLength)
    {
        var growth = newLength - oldLength;
        (_start, Length) = (_start - growth, Length + growth);
        if (Offload.HasPartialChecksum)
            Offload = Offload with { ChecksumStart = Offload.ChecksumStart + growth };
        return _bytes.AsSpan(_start, newLength);
    }
}
