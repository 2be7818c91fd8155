using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Translation.Packets;

/// <summary>Turns a buffer that holds an ICMP message, its body written and its header not yet, into an IP packet.</summary>
internal static class IcmpPackets
{
    public static void Finish(PacketBuffer message, IcmpHeader header, IPFields fields, Endpoints<IPv4Address> addresses)
    {
        (fields.Protocol, fields.PayloadLength) = (IPProtocol.Icmp, message.Length);
        header.Write(message.Bytes, pseudoHeaderSum: 0);
        IPv4Packet.WriteHeader(message.ReplaceHeader(0, IPv4Packet.MinHeaderLength), fields, addresses);
    }

    public static void Finish(PacketBuffer message, IcmpHeader header, IPFields fields, in Endpoints<IPv6Address> addresses)
    {
        (fields.Protocol, fields.PayloadLength) = (IPProtocol.Icmpv6, message.Length);
        header.Write(message.Bytes, Checksum.PseudoHeader(Checksum.Sum(addresses), IPProtocol.Icmpv6, message.Length));
        IPv6Packet.WriteHeader(message.ReplaceHeader(0, IPv6Packet.MinHeaderLength), fields, addresses);
    }
}
