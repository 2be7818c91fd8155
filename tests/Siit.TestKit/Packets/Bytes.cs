using System.Net;

namespace Siit.TestKit.Packets;

/// <summary>Fields in network byte order, to be spread into a collection expression.</summary>
public static class Bytes
{
    public static byte[] Of16(int value) => [(byte)(value >> 8), (byte)value];

    public static byte[] Of32(uint value) => [.. Of16((int)(value >> 16)), .. Of16((int)value)];

    public static byte[] OfAddress(string address) => IPAddress.Parse(address).GetAddressBytes();

    public static int At16(this byte[] bytes, int offset) => bytes[offset] << 8 | bytes[offset + 1];

    public static uint At32(this byte[] bytes, int offset) => (uint)(bytes.At16(offset) << 16 | bytes.At16(offset + 2));

    /// <summary>A copy with some bytes overwritten.</summary>
    public static byte[] With(this byte[] bytes, int offset, params byte[] replacement) =>
        [.. bytes[..offset], .. replacement, .. bytes[(offset + replacement.Length)..]];
}
