namespace Siit.TestKit.Packets;

/// <summary>Random damage would nearly always end at a checksum. This lets it reach the code behind.</summary>
public static class ChecksumRepair
{
    /// <summary>The bytes with a right IPv4 header checksum and ICMP checksum, as far as those can be found.</summary>
    public static byte[] Of(byte[] bytes)
    {
        if (bytes is [>= 0x45 and <= 0x4F, ..] && (bytes[0] & 0x0F) * 4 is var header && header <= bytes.Length)
        {
            var end = Math.Min(bytes.Length, bytes.At16(2));
            bytes = Repair(bytes, 0..header, at: 10, []);
            return bytes[9] == Packet.IcmpProtocol && end >= header + 4 ? Repair(bytes, header..end, header + 2, []) : bytes;
        }

        return bytes is [>= 0x60 and <= 0x6F, _, _, _, _, _, Packet.Icmpv6Protocol, ..] &&
            bytes.At16(4) is >= 4 and var length && 40 + length <= bytes.Length
            ? Repair(bytes, 8..(40 + length), at: 42, [0, Packet.Icmpv6Protocol, .. bytes[4..6]])
            : bytes;
    }

    private static byte[] Repair(byte[] bytes, Range covered, int at, byte[] alsoCovered) =>
        bytes.With(at, Bytes.Of16(ReferenceChecksum.Of([.. alsoCovered, .. bytes.With(at, 0, 0)[covered]])));
}
