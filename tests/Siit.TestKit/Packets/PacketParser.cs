using System.Net;

namespace Siit.TestKit.Packets;

internal static class PacketParser
{
    public static Packet Parse(byte[] bytes, bool quoted)
    {
        var isIPv6 = bytes[0] >> 4 == 6;
        var length = isIPv6 ? 40 + bytes.At16(4) : bytes.At16(2);
        if (!quoted && length != bytes.Length)
            throw new InvalidDataException($"The header says {length} bytes, and there are {bytes.Length}");

        bytes = bytes[..Math.Min(length, bytes.Length)];
        return isIPv6 ? ParseIPv6(bytes) : ParseIPv4(bytes);
    }

    private static Packet ParseIPv4(byte[] bytes)
    {
        var headerLength = (bytes[0] & 0x0F) * 4;
        if (bytes[0] >> 4 != 4 || ReferenceChecksum.Of(bytes.AsSpan(0, headerLength)) != 0)
            throw new InvalidDataException($"Not a right IPv4 header: {Convert.ToHexString(bytes, 0, headerLength)}");

        var flags = bytes.At16(6);
        return new(Address(bytes[12..16]), Address(bytes[16..20]), bytes[9], bytes[headerLength..])
        {
            TrafficClass = bytes[1],
            Identification = (uint)bytes.At16(4),
            DontFragment = (flags & 0x4000) != 0,
            MoreFragments = (flags & 0x2000) != 0,
            FragmentOffset = (flags & 0x1FFF) * 8,
            HopLimit = bytes[8],
            Options = bytes[20..headerLength],
        };
    }

    private static Packet ParseIPv6(byte[] bytes)
    {
        var packet = new Packet(Address(bytes[8..24]), Address(bytes[24..40]), bytes[6], bytes[40..])
        {
            TrafficClass = (byte)(bytes.At16(0) >> 4),
            FlowLabel = (int)(bytes.At32(0) & 0xFFFFF),
            HopLimit = bytes[7],
        };
        while (packet is { Protocol: 0 or 43 or 60, Payload: var header })
        {
            var end = (header[1] + 1) * 8;
            packet = packet with
            {
                ExtensionHeaders = [.. packet.ExtensionHeaders, (packet.Protocol, header[2..end])],
                Protocol = header[0],
                Payload = header[end..],
            };
        }

        return packet is not { Protocol: 44, Payload: var fragment } ? packet : packet with
        {
            Protocol = fragment[0],
            FragmentOffset = fragment.At16(2) & 0xFFF8,
            MoreFragments = (fragment[3] & 1) != 0,
            IsAtomicFragment = (fragment.At16(2) & 0xFFF9) == 0,
            Identification = fragment.At32(4),
            Payload = fragment[8..],
        };
    }

    private static string Address(byte[] bytes) => new IPAddress(bytes).ToString();
}
