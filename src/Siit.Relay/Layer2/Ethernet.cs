using System.Buffers.Binary;

namespace Siit.Relay.Layer2;

/// <summary>A hardware address as a number, its first byte the most significant.</summary>
internal readonly record struct MacAddress(ulong Bits)
{
    public const int Size = 6;

    public static MacAddress Broadcast { get; } = new(0xFFFF_FFFF_FFFF);

    public bool IsUnicast => Bits != 0 && (Bits >> 40 & 1) == 0;

    public static MacAddress Read(ReadOnlySpan<byte> bytes) =>
        new((ulong)BinaryPrimitives.ReadUInt16BigEndian(bytes) << 32 | BinaryPrimitives.ReadUInt32BigEndian(bytes[2..]));

    public byte[] ToBytes()
    {
        var bytes = new byte[sizeof(ulong)];
        BinaryPrimitives.WriteUInt64BigEndian(bytes, Bits);
        return bytes[^Size..];
    }

    public override string ToString() => string.Join(':', ToBytes().Select(part => $"{part:x2}"));
}

internal static class Ethernet
{
    public const int HeaderSize = 14;

    private const int ShortestFrame = 60;

    public static MacAddress SourceOf(ReadOnlySpan<byte> frame) => MacAddress.Read(frame[MacAddress.Size..]);

    public static byte[] Frame(MacAddress destination, MacAddress source, ushort etherType, ReadOnlySpan<byte> payload)
    {
        byte[] frame = [.. destination.ToBytes(), .. source.ToBytes(), (byte)(etherType >> 8), (byte)etherType, .. payload];
        Array.Resize(ref frame, Math.Max(frame.Length, ShortestFrame));
        return frame;
    }
}
