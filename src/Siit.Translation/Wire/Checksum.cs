using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using Siit.Translation.Addresses;

namespace Siit.Translation.Wire;

/// <summary>
/// The Internet checksum (RFC 1071). A "sum" is a one's complement sum that is not yet folded or inverted, so sums are
/// combined by plain addition.
/// </summary>
public static class Checksum
{
    public static uint Sum(ReadOnlySpan<byte> bytes)
    {
        // RFC 1071 §2: the sum may be taken in the machine's byte order and in wider words, and swapped at the end.
        ulong sum = 0;
        if (bytes.Length >= 4 * Vector<byte>.Count)
        {
            var lanes = Vector<ulong>.Zero;
            foreach (var vector in MemoryMarshal.Cast<byte, Vector<ulong>>(bytes))
                lanes += (vector >>> 32) + (vector & new Vector<ulong>(uint.MaxValue));
            sum = Vector.Sum(lanes);
            bytes = bytes[^(bytes.Length % Vector<byte>.Count)..];
        }

        for (; bytes.Length >= sizeof(uint); bytes = bytes[sizeof(uint)..])
            sum += MemoryMarshal.Read<uint>(bytes);

        var folded = Fold(sum);
        uint result = BitConverter.IsLittleEndian ? BinaryPrimitives.ReverseEndianness(folded) : folded;
        for (var i = 0; i < bytes.Length; i++)
            result += (uint)bytes[i] << (i % 2 == 0 ? 8 : 0);
        return result;
    }

    public static uint Sum(Endpoints<IPv4Address> addresses) => Fold((ulong)addresses.Source.Bits + addresses.Destination.Bits);

    public static uint Sum(in Endpoints<IPv6Address> addresses) => Fold(
        Halves(addresses.Source.High) + Halves(addresses.Source.Low) +
        Halves(addresses.Destination.High) + Halves(addresses.Destination.Low));

    /// <summary>The pseudo-header sums alike in both families, given the sum of its addresses.</summary>
    public static uint PseudoHeader(uint addressSum, IPProtocol protocol, int length) =>
        addressSum + (uint)protocol + (uint)length;

    public static ushort Fold(ulong sum)
    {
        sum = Halves(sum);
        sum = (sum >> 16) + (ushort)sum;
        sum = (sum >> 16) + (ushort)sum;
        return (ushort)((sum >> 16) + (ushort)sum);
    }

    /// <summary>The value for a checksum field, from the sum of everything else.</summary>
    public static ushort Finish(uint sum) => (ushort)~Fold(sum);

    /// <summary>Whether a sum that includes the checksum field is right.</summary>
    public static bool Holds(uint sum) => Fold(sum) == ushort.MaxValue;

    /// <summary>A sum with one part replaced by another.</summary>
    public static ushort Replace(ushort sum, uint removed, uint added) => Fold((ulong)sum + Finish(removed) + added);

    /// <summary>A checksum after one part is replaced by another (RFC 1624 §3). A wrong one stays as wrong.</summary>
    public static ushort Adjust(ushort checksum, uint removed, uint added) => (ushort)~Replace((ushort)~checksum, removed, added);

    private static ulong Halves(ulong value) => (value >> 32) + (uint)value;
}
