using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>RFC 7915 §4: from IPv4 to IPv6.</summary>
internal sealed class ToIPv6(PacketBuffer scratch, bool countsAsHop)
{
    private readonly Fragmenter _fragmenter = new(scratch);

    public DropReason Translate(AddressRules rules, PacketBuffer buffer, IPacketSink sink, ref Verdict verdict)
    {
        if (!IPv4Packet.TryParse(buffer.Bytes, out var packet))
            return DropReason.MalformedHeader;

        buffer.Truncate(packet.Bytes.Length);
        var (fields, headerLength, oldAddresses) = (packet.Fields, packet.HeaderLength, packet.Addresses);
        if (CheckHeader(packet, fields) is not DropReason.None and var fault)
            return fault;

        var oldSum = Checksum.Sum(oldAddresses);
        if (!Offloads.TryNormalize(buffer, headerLength, fields, oldSum))
            return DropReason.BadOffload;
        var longestPayload = Offloads.Measure(buffer, headerLength, fields.Protocol, ref verdict);

        // RFC 7757 §4.2.2: a hairpin is one hop, not two.
        var hairpinned = verdict.Direction == Direction.Hairpin;
        if (countsAsHop && !hairpinned && fields.HopLimit-- <= 1)
            return DropReason.HopLimitExceeded;

        var settings = rules.Settings;
        var payload = packet.Payload;
        fields.TrafficClass = settings.TrafficClass ?? fields.TrafficClass;
        if (fields is { Protocol: IPProtocol.Icmp, IsFragment: false } && payload.Length >= IcmpHeader.Length &&
            Icmpv4.IsError(payload[0]))
        {
            return ErrorsToIPv6.Translate(rules, packet, fields, scratch, sink, ref verdict);
        }

        var admission = rules.Admit(oldAddresses, hairpinned);
        if (admission.Step == NextStep.ReadPorts)
        {
            if (TransportHeaders.Check(payload, fields) is not DropReason.None and var damage)
                return damage;
            admission = rules.AdmitByPorts(packet, admission);
        }

        if (!admission.Record(ref verdict))
            return admission.Drop;
        if (admission.Step == NextStep.AnswerPing)
            return AnswerPing(rules, packet, buffer, sink, ref verdict);

        var addresses = admission.Addresses;
        if (TranslatePayload(payload, ref fields, buffer.Offload, oldSum, Checksum.Sum(addresses), settings)
            is not DropReason.None and var refusal)
        {
            return refusal;
        }

        if (admission.Port != 0)
            TransportHeaders.SetPort(payload, fields, Ports.DestinationAt, admission.Port, buffer.Offload.HasPartialChecksum);

        // With DF set, the link that is too small answers with Packet Too Big, and that is translated in its turn.
        var newHeaderLength = IPv6Packet.HeaderLengthFor(fields);
        if (!fields.DontFragment && newHeaderLength + longestPayload > settings.LowestIPv6Mtu)
        {
            _fragmenter.Send(buffer, headerLength, fields, addresses, settings.LowestIPv6Mtu, sink);
            return DropReason.None;
        }

        IPv6Packet.WriteHeader(buffer.ReplaceHeader(headerLength, newHeaderLength), fields, addresses);
        sink.Send(buffer);
        return DropReason.None;
    }

    /// <summary>IGMP is single-hop (RFC 7915 §4.2). The others would let IPv4 hosts write IPv6 headers of their own.</summary>
    public static bool IsForeign(IPProtocol protocol) =>
        protocol is IPProtocol.Igmp or IPProtocol.Icmpv6 || IPv6Packet.IsExtensionHeader(protocol);

    private DropReason AnswerPing(AddressRules rules, in IPv4Packet request, PacketBuffer buffer, IPacketSink sink, ref Verdict verdict)
    {
        if (PingReplies.Answer(request, buffer, rules.State?.PingLimit) is not DropReason.None and var refusal)
            return refusal;

        verdict.IsAnswered = true;
        if (verdict.Direction == Direction.Hairpin)
            return Translate(rules, buffer, sink, ref verdict);

        sink.Send(buffer);
        return DropReason.None;
    }

    private static DropReason CheckHeader(in IPv4Packet packet, in IPFields fields)
    {
        if (!packet.HasValidChecksum)
            return DropReason.BadHeaderChecksum;
        if (!IPv4Options.TryScan(packet.Options, out var sourceRouted) || !Fragmenter.IsWellFormed(fields))
            return DropReason.MalformedHeader;
        if (sourceRouted)
            return DropReason.SourceRoute;
        return IsForeign(fields.Protocol) ? DropReason.ForeignProtocol : DropReason.None;
    }

    /// <summary>RFC 7915 §4.2 for echoes, and §4.5.</summary>
    private static DropReason TranslatePayload(
        Span<byte> payload, ref IPFields fields, in Offload offload, uint oldSum, uint newSum, TranslationSettings settings)
    {
        if (TransportHeaders.Check(payload, fields) is not DropReason.None and var fault)
            return fault;

        if (fields.Protocol == IPProtocol.Icmp)
        {
            fields.Protocol = IPProtocol.Icmpv6;
            return Echoes.TryToIPv6(payload, fields.PayloadLength, newSum) ? DropReason.None : DropReason.UntranslatableIcmp;
        }

        if (offload.HasPartialChecksum)
        {
            TransportHeaders.AdjustPartialChecksum(payload, offload, oldSum, newSum);
        }
        else if (fields is { Protocol: IPProtocol.Udp, HasTransportHeader: true } && payload.Read16(Udp.ChecksumAt) == 0)
        {
            return SettleZeroChecksum(payload, fields, newSum, settings.UdpZeroChecksum);
        }
        else
        {
            TransportHeaders.AdjustChecksum(payload, fields, oldSum, newSum);
        }

        return DropReason.None;
    }

    private static DropReason SettleZeroChecksum(Span<byte> payload, in IPFields fields, uint addressSum, UdpZeroChecksum policy)
    {
        if (policy == UdpZeroChecksum.Forward)
            return DropReason.None;
        if (fields.IsFragment)
            return DropReason.UdpZeroChecksumFragment;
        if (policy == UdpZeroChecksum.Drop)
            return DropReason.UdpZeroChecksum;

        int length = payload.Read16(Udp.LengthAt);
        if (length < Udp.HeaderLength || length > payload.Length)
            return DropReason.MalformedTransport;

        var sum = Checksum.Sum(payload[..length]) + Checksum.PseudoHeader(addressSum, IPProtocol.Udp, length);
        payload.Write16(Udp.ChecksumAt, Udp.NeverZero(Checksum.Finish(sum)));
        return DropReason.None;
    }
}
