using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>
/// The only ICMP queries that translate (RFC 7915 §4.2, §5.2). A quoted message may be cut short, so its whole length is
/// given apart.
/// </summary>
internal static class Echoes
{
    public static bool TryToIPv6(Span<byte> message, int length, uint ipv6AddressSum)
    {
        if (message[0] is not (Icmpv4.Echo or Icmpv4.EchoReply))
            return false;

        var type = message[0] == Icmpv4.Echo ? Icmpv6.Echo : Icmpv6.EchoReply;
        Retype(message, type, removed: 0, added: Checksum.PseudoHeader(ipv6AddressSum, IPProtocol.Icmpv6, length));
        return true;
    }

    public static bool TryToIPv4(Span<byte> message, int length, uint ipv6AddressSum)
    {
        if (message[0] is not (Icmpv6.Echo or Icmpv6.EchoReply))
            return false;

        var type = message[0] == Icmpv6.Echo ? Icmpv4.Echo : Icmpv4.EchoReply;
        Retype(message, type, removed: Checksum.PseudoHeader(ipv6AddressSum, IPProtocol.Icmpv6, length), added: 0);

        // A reply of nothing but zeros is the one message for which the two forms of zero differ (RFC 1624 §3).
        if (message.Length >= IcmpHeader.Length && !message.ContainsAnyExcept((byte)0))
            message.Write16(IcmpHeader.ChecksumAt, ushort.MaxValue);
        return true;
    }

    private static void Retype(Span<byte> message, byte type, uint removed, uint added)
    {
        if (message.Length >= IcmpHeader.ChecksumAt + sizeof(ushort))
        {
            var checksum = message.Read16(IcmpHeader.ChecksumAt);
            message.Write16(
                IcmpHeader.ChecksumAt, Checksum.Adjust(checksum, removed + (uint)(message[0] << 8), added + (uint)(type << 8)));
        }

        message[0] = type;
    }
}
