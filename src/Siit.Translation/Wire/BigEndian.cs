using System.Buffers.Binary;

namespace Siit.Translation.Wire;

/// <summary>Fields in network byte order, by offset.</summary>
internal static class BigEndian
{
    public static ushort Read16(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt16BigEndian(bytes.Slice(offset, sizeof(ushort)));

    public static uint Read32(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt32BigEndian(bytes.Slice(offset, sizeof(uint)));

    public static void Write16(this Span<byte> bytes, int offset, int value) =>
        BinaryPrimitives.WriteUInt16BigEndian(bytes.Slice(offset, sizeof(ushort)), (ushort)value);

    public static void Write32(this Span<byte> bytes, int offset, uint value) =>
        BinaryPrimitives.WriteUInt32BigEndian(bytes.Slice(offset, sizeof(uint)), value);
}
