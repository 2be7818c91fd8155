namespace Siit.TestKit.Packets;

/// <summary>RFC 1071, a byte at a time. It shares nothing with the product's, so that it can judge it.</summary>
public static class ReferenceChecksum
{
    /// <summary>The folded one's complement sum: 0xFFFF over bytes that include a right checksum.</summary>
    public static ushort Sum(ReadOnlySpan<byte> bytes)
    {
        var sum = 0;
        for (var i = 0; i < bytes.Length; i++)
        {
            sum += i % 2 == 0 ? bytes[i] << 8 : bytes[i];
            sum = (sum & 0xFFFF) + (sum >> 16);
        }

        return (ushort)sum;
    }

    public static ushort Of(ReadOnlySpan<byte> bytes) => (ushort)~Sum(bytes);
}
