using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.SixRd;

/// <summary>The ICMP that a tunnel end receives over IPv4, and the errors that it sends over IPv6.</summary>
public static class TunnelIcmp
{
    /// <summary>The error that the sender of a dropped packet is due, or null if it is due none.</summary>
    public static IcmpHeader? ChooseError(TunnelEnd end, PacketBuffer dropped, in Verdict verdict)
    {
        if (!IPv6Packet.TryParse(dropped.Bytes, out var packet))
            return null;

        return verdict.Drop switch
        {
            // A later fragment is too big for the same reason as the first, which may have gone another way.
            DropReason.OverTunnelMtu when !packet.Fields.HasTransportHeader || ErrorReplies.MayAnswer(packet) =>
                new(Icmpv6.PacketTooBig, 0, (uint)end.Domain.Mtu),
            DropReason.NullRoute when ErrorReplies.MayAnswer(packet) => new(Icmpv6.Unreachable, Icmpv6.NoRoute),
            DropReason.DeniedAddress when ErrorReplies.MayAnswer(packet) => new(Icmpv6.Unreachable, Icmpv6.Prohibited),
            _ => null,
        };
    }

    /// <summary>Builds the packet for an error that <see cref="ChooseError"/> returned.</summary>
    public static void WriteError(TunnelEnd end, PacketBuffer dropped, IcmpHeader error, PacketBuffer output)
    {
        if (IPv6Packet.TryParse(dropped.Bytes, out var packet))
            ErrorReplies.Write(packet, error, end.SubnetRouterAnycast, output);
    }

    /// <summary>Replaces the packet with what is to be sent in answer to it.</summary>
    internal static DropReason Receive(TunnelEnd end, PacketBuffer buffer, in IPv4Packet packet, PacketBuffer scratch, ref Verdict verdict)
    {
        var message = packet.Payload;
        if (message.Length >= IcmpHeader.Length && message[0] is Icmpv4.Unreachable or Icmpv4.TimeExceeded or Icmpv4.ParameterProblem &&
            IPv4Packet.TryParseQuoted(IcmpErrorLayout.OfIcmpv4(message[0]).Split(message, out _), out var quoted) &&
            quoted.Fields.Protocol == IPProtocol.IPv6 && quoted.Addresses.Source == end.Address)
        {
            return Checksum.Holds(Checksum.Sum(message))
                ? PassErrorOn(end, IcmpHeader.Read(message), quoted, buffer, scratch)
                : DropReason.BadIcmpChecksum;
        }

        // A Customer Edge sees a copy of all its host's ICMP. The relay's address is on no host, so the relay answers.
        if (!end.IsBorderRelay)
        {
            (verdict.Packets, verdict.Bytes) = (0, 0);
            return DropReason.None;
        }

        return AnswerEcho(buffer, packet, ref verdict);
    }

    /// <summary>RFC 4213 §3.4: to IPv6 the tunnel is a link, so any failure inside it is "address unreachable".</summary>
    private static DropReason PassErrorOn(TunnelEnd end, IcmpHeader error, in IPv4Packet quoted, PacketBuffer buffer, PacketBuffer scratch)
    {
        if (!quoted.Fields.HasTransportHeader || !IPv6Packet.TryParseQuoted(quoted.Payload, out var inner))
            return DropReason.MalformedQuote;
        if (inner.Fields is { Protocol: IPProtocol.Icmpv6, HasTransportHeader: true } && inner.Payload is [< Icmpv6.Echo, ..])
            return DropReason.NestedIcmpError;

        // Otherwise anyone could have errors sent to any IPv6 host.
        if (end.AdmitOutgoing(inner.Addresses, out var peer) != default || peer != quoted.Addresses.Destination)
            return DropReason.UnmappedQuote;

        var mtu = Math.Max(TranslationSettings.MinimumIPv6Mtu, (ushort)error.Rest - IPv4Packet.MinHeaderLength);
        IcmpHeader header = error is { Type: Icmpv4.Unreachable, Code: Icmpv4.FragmentationNeeded }
            ? new(Icmpv6.PacketTooBig, 0, (uint)mtu)
            : new(Icmpv6.Unreachable, Icmpv6.AddressUnreachable);
        ErrorReplies.Write(inner, header, end.SubnetRouterAnycast, scratch);
        buffer.Load(scratch.Bytes);
        return DropReason.None;
    }

    private static DropReason AnswerEcho(PacketBuffer buffer, in IPv4Packet packet, ref Verdict verdict)
    {
        var (sender, own) = packet.Addresses;
        if (packet.Payload is not [Icmpv4.Echo, 0, ..] || packet.Payload.Length < IcmpHeader.Length || SpecialAddresses.IsReserved(sender))
            return DropReason.NotTunnelled;
        if (!Checksum.Holds(Checksum.Sum(packet.Payload)))
            return DropReason.BadIcmpChecksum;

        var (reply, fields) = (IcmpHeader.Read(packet.Payload) with { Type = Icmpv4.EchoReply }, packet.Fields);
        buffer.Truncate(packet.Bytes.Length);
        buffer.ReplaceHeader(packet.HeaderLength, 0);
        IcmpPackets.Finish(buffer, reply, fields with { HopLimit = 64 }, new Endpoints<IPv4Address>(own, sender));
        verdict.Direction = Direction.Hairpin;
        return DropReason.None;
    }
}
