using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>A balanced address belongs to no one host, so the relay answers its pings (RFC 1122 §3.2.2.6).</summary>
internal static class PingReplies
{
    private const byte HopLimit = 64, EcnMask = 0b11;

    /// <summary>Turns the echo request in the buffer into its reply, or leaves it there and gives a reason.</summary>
    public static DropReason Answer(in IPv4Packet request, PacketBuffer buffer, RateLimit? limit)
    {
        if (!Checksum.Holds(Checksum.Sum(request.Payload)))
            return DropReason.BadIcmpChecksum;
        if (limit?.TryTake(FlowState.PingsPerSecond) == false)
            return DropReason.PingLimitExceeded;

        var (client, address) = request.Addresses;
        var header = new IcmpHeader(Icmpv4.EchoReply, Code: 0, IcmpHeader.Read(request.Payload).Rest);

        // The request's identification is unique between these two addresses, so it serves for the reply too.
        var fields = request.Fields with { HopLimit = HopLimit, DontFragment = false };
        fields.TrafficClass &= unchecked((byte)~EcnMask);

        buffer.ReplaceHeader(request.HeaderLength, newLength: 0);
        IcmpPackets.Finish(buffer, header, fields, new Endpoints<IPv4Address>(address, client));
        return DropReason.None;
    }
}
