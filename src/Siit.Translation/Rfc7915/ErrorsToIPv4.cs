using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>RFC 7915 §5.3: an ICMPv6 error, and the packet that it quotes.</summary>
internal static class ErrorsToIPv4
{
    /// <summary>Builds the ICMPv4 message, without an IP header, in <paramref name="output"/>.</summary>
    public static Admission<IPv4Address> Translate(AddressRules rules, in IPv6Packet packet, PacketBuffer output)
    {
        // The message is rebuilt under a new checksum, which must not vouch for a damaged one.
        var message = packet.Payload;
        var outer = packet.Addresses;
        var pseudoHeader = Checksum.PseudoHeader(Checksum.Sum(outer), IPProtocol.Icmpv6, message.Length);
        if (!Checksum.Holds(Checksum.Sum(message) + pseudoHeader))
            return new() { Drop = DropReason.BadIcmpChecksum };

        var quote = IcmpErrorLayout.OfIcmpv6(message[0]).Split(message, out var extension);
        if (!IPv6Packet.TryParseQuoted(quote, out var quoted) || ToIPv4.FaultOf(quoted, quoted.Fields) != DropReason.None)
            return new() { Drop = DropReason.MalformedQuote };
        if (ErrorHeaders.ToIcmpv4(IcmpHeader.Read(message), quoted.HasFragmentHeader) is not { } header)
            return new() { Drop = DropReason.UntranslatableIcmp };

        var admission = rules.AdmitError(outer, quoted, out var inner);
        if (admission.IsRefused)
            return admission;

        var layout = IcmpErrorLayout.OfIcmpv4(header.Type);
        var body = output.Reset(IcmpHeader.Length + layout.MaxBody)[IcmpHeader.Length..];
        var fault = TranslateQuote(quoted, inner, rules.Settings.TrafficClass, body, out var quoteLength);
        if (fault != DropReason.None)
            return new() { Drop = fault };
        if (admission.Port != 0)
            TransportHeaders.SetPort(body[IPv4Packet.MinHeaderLength..quoteLength], quoted.Fields, Ports.DestinationAt, admission.Port);

        var extended = admission.SourceIsStandIn
            ? InterfaceInformation.Append(extension, outer.Source, stackalloc byte[layout.MaxExtension])
            : extension;
        output.Truncate(IcmpHeader.Length + layout.Join(body, quoteLength, extended, ref header));
        header.Write(output.Bytes, pseudoHeaderSum: 0);
        return admission;
    }

    private static DropReason TranslateQuote(
        in IPv6Packet quoted, Endpoints<IPv4Address> addresses, byte? trafficClass, Span<byte> body, out int length)
    {
        var fields = quoted.Fields;
        length = Math.Min(body.Length, IPv4Packet.MinHeaderLength + quoted.Payload.Length);
        var payload = body[IPv4Packet.MinHeaderLength..length];
        quoted.Payload[..payload.Length].CopyTo(payload);

        var oldSum = Checksum.Sum(quoted.Addresses);
        if (fields.Protocol == IPProtocol.Icmpv6)
        {
            fields.Protocol = IPProtocol.Icmp;
            if (fields.HasTransportHeader && !payload.IsEmpty && !Echoes.TryToIPv4(payload, fields.PayloadLength, oldSum))
                return Icmpv6.IsError(payload[0]) ? DropReason.NestedIcmpError : DropReason.UntranslatableIcmp;
        }

        TransportHeaders.AdjustChecksum(payload, fields, oldSum, Checksum.Sum(addresses));
        fields.TrafficClass = trafficClass ?? fields.TrafficClass;
        fields.DontFragment = ToIPv4.ForbidsFragmenting(quoted, fields.PayloadLength);
        IPv4Packet.WriteHeader(body, fields, addresses);
        return DropReason.None;
    }
}
