using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>RFC 7915 §5: from IPv6 to IPv4. The result is always one packet, which stays in the buffer.</summary>
internal sealed class ToIPv4(PacketBuffer scratch, bool countsAsHop)
{
    // An IPv6 sender never goes below 1280 bytes, so IPv4 routers must be free to fragment packets up to that size.
    private const int LongestFragmentablePayload = TranslationSettings.MinimumIPv6Mtu - IPv6Packet.MinHeaderLength;

    private readonly IdentificationGenerator _identifications = new();

    public DropReason Translate(AddressRules rules, PacketBuffer buffer, ref Verdict verdict, out bool hairpin)
    {
        hairpin = false;
        if (!IPv6Packet.TryParse(buffer.Bytes, out var packet))
            return DropReason.MalformedHeader;

        buffer.Truncate(packet.Bytes.Length);
        var (fields, oldAddresses) = (packet.Fields, packet.Addresses);
        if (CheckHeaders(packet, fields) is not DropReason.None and var fault)
            return fault;

        var oldSum = Checksum.Sum(oldAddresses);
        if (!Offloads.TryNormalize(buffer, packet.HeaderLength, fields, oldSum))
            return DropReason.BadOffload;
        var longestPayload = Offloads.Measure(buffer, packet.HeaderLength, fields.Protocol, ref verdict);

        if (countsAsHop && fields.HopLimit-- <= 1)
            return DropReason.HopLimitExceeded;

        var payload = packet.Payload;
        Admission<IPv4Address> admission;
        if (fields is { Protocol: IPProtocol.Icmpv6, IsFragment: false } && payload.Length >= IcmpHeader.Length &&
            Icmpv6.IsError(payload[0]))
        {
            admission = ErrorsToIPv4.Translate(rules, packet, scratch);
            if (!admission.Record(ref verdict))
                return admission.Drop;

            buffer.Load(scratch.Bytes);
            (fields.Protocol, fields.PayloadLength, longestPayload) = (IPProtocol.Icmp, buffer.Length, buffer.Length);
        }
        else
        {
            admission = rules.Admit(oldAddresses);
            if (admission.Step == NextStep.ReadPorts)
            {
                if (TransportHeaders.Check(payload, fields) is not DropReason.None and var damage)
                    return damage;
                admission = rules.AdmitByPorts(packet, admission);
            }

            if (!admission.Record(ref verdict))
                return admission.Drop;

            if (TranslatePayload(payload, ref fields, buffer.Offload, oldSum, Checksum.Sum(admission.Addresses))
                is not DropReason.None and var refusal)
            {
                return refusal;
            }

            if (admission.Port != 0)
                TransportHeaders.SetPort(payload, fields, Ports.SourceAt, admission.Port, buffer.Offload.HasPartialChecksum);
        }

        if (!packet.HasFragmentHeader)
            fields.Identification = _identifications.Take(admission.Addresses, fields.Protocol, verdict.Packets);
        fields.DontFragment = ForbidsFragmenting(packet, longestPayload);
        fields.TrafficClass = rules.Settings.TrafficClass ?? fields.TrafficClass;
        var header = buffer.ReplaceHeader(buffer.Length - fields.PayloadLength, IPv4Packet.MinHeaderLength);
        IPv4Packet.WriteHeader(header, fields, admission.Addresses);
        hairpin = admission.Hairpin;
        return DropReason.None;
    }

    /// <summary>The DF flag, by RFC 7915 §5.1 and §5.1.1.</summary>
    public static bool ForbidsFragmenting(in IPv6Packet packet, int payloadLength) =>
        !packet.HasFragmentHeader && payloadLength > LongestFragmentablePayload;

    /// <summary>What rules a packet out whether it is quoted or not.</summary>
    public static DropReason FaultOf(in IPv6Packet packet, in IPFields fields)
    {
        // RFC 7915 §5.1.1: the later fragments' offsets would be wrong once that header was removed.
        var isHeader = IPv6Packet.IsExtensionHeader(fields.Protocol) || fields.Protocol == IPProtocol.Authentication;
        if (packet.HasFragmentHeader && isHeader)
            return DropReason.HeaderAfterFragment;

        // These would reach IPv4 without the checks that ICMP gets.
        if (fields.Protocol is IPProtocol.Icmp or IPProtocol.Igmp)
            return DropReason.ForeignProtocol;
        return IPv4Packet.MinHeaderLength + fields.FragmentOffset + fields.PayloadLength > IPv4Packet.MaxLength
            ? DropReason.TooBig
            : DropReason.None;
    }

    private static DropReason CheckHeaders(in IPv6Packet packet, in IPFields fields)
    {
        if (packet.SegmentsLeftAt != 0)
            return DropReason.RoutingHeader;
        return Fragmenter.IsWellFormed(fields) ? FaultOf(packet, fields) : DropReason.MalformedHeader;
    }

    /// <summary>RFC 7915 §5.2 for echoes, and §5.5.</summary>
    private static DropReason TranslatePayload(
        Span<byte> payload, ref IPFields fields, in Offload offload, uint oldSum, uint newSum)
    {
        if (TransportHeaders.Check(payload, fields) is not DropReason.None and var fault)
            return fault;

        if (fields.Protocol == IPProtocol.Icmpv6)
        {
            fields.Protocol = IPProtocol.Icmp;
            return Echoes.TryToIPv4(payload, fields.PayloadLength, oldSum) ? DropReason.None : DropReason.UntranslatableIcmp;
        }

        if (offload.HasPartialChecksum)
            TransportHeaders.AdjustPartialChecksum(payload, offload, oldSum, newSum);
        else
            TransportHeaders.AdjustChecksum(payload, fields, oldSum, newSum);
        return DropReason.None;
    }
}
