using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>RFC 7915 §4.3: an ICMPv4 error, and the packet that it quotes.</summary>
internal static class ErrorsToIPv6
{
    /// <summary>Builds the whole IPv6 packet in <paramref name="output"/>, and sends it.</summary>
    public static DropReason Translate(
        AddressRules rules, in IPv4Packet packet, IPFields fields, PacketBuffer output, IPacketSink sink, ref Verdict verdict)
    {
        // The message is rebuilt under a new checksum, which must not vouch for a damaged one.
        var message = packet.Payload;
        if (!Checksum.Holds(Checksum.Sum(message)))
            return DropReason.BadIcmpChecksum;

        var quote = IcmpErrorLayout.OfIcmpv4(message[0]).Split(message, out var extension);
        if (!IPv4Packet.TryParseQuoted(quote, out var quoted) || ToIPv6.IsForeign(quoted.Fields.Protocol))
            return DropReason.MalformedQuote;
        if (ErrorHeaders.ToIcmpv6(IcmpHeader.Read(message), quoted.TotalLength) is not { } header)
            return DropReason.UntranslatableIcmp;

        var hairpinned = verdict.Direction == Direction.Hairpin;
        var admission = rules.AdmitError(packet.Addresses, quoted, hairpinned, out var inner);
        if (!admission.Record(ref verdict))
            return admission.Drop;

        var trafficClass = rules.Settings.TrafficClass;
        var fault = WriteBody(quoted, inner, admission.Port, trafficClass, extension, ref header, output);
        if (fault != DropReason.None)
            return fault;

        IcmpPackets.Finish(output, header, fields, admission.Addresses);
        sink.Send(output);
        if (admission.Step == NextStep.CopyToPredecessor && rules.Table.Mappings[admission.MappingIndex].Predecessor is { } predecessor)
        {
            WriteBody(quoted, inner with { Source = predecessor }, admission.Port, trafficClass, extension, ref header, output);
            IcmpPackets.Finish(output, header, fields, admission.Addresses with { Destination = predecessor });
            sink.Send(output);
        }

        return DropReason.None;
    }

    /// <param name="addresses">The quote's new addresses.</param>
    /// <param name="port">The quote's new source port, or zero.</param>
    private static DropReason WriteBody(
        in IPv4Packet quoted, in Endpoints<IPv6Address> addresses, ushort port, byte? trafficClass, ReadOnlySpan<byte> extension,
        ref IcmpHeader header, PacketBuffer output)
    {
        var layout = IcmpErrorLayout.OfIcmpv6(header.Type);
        var body = output.Reset(IcmpHeader.Length + layout.MaxBody)[IcmpHeader.Length..];
        var fault = TranslateQuote(quoted, addresses, trafficClass, body, out var quoteLength);
        if (fault != DropReason.None)
            return fault;
        if (port != 0)
            TransportHeaders.SetPort(body[IPv6Packet.HeaderLengthFor(quoted.Fields)..quoteLength], quoted.Fields, Ports.SourceAt, port);

        output.Truncate(IcmpHeader.Length + layout.Join(body, quoteLength, extension, ref header));
        return DropReason.None;
    }

    private static DropReason TranslateQuote(
        in IPv4Packet quoted, in Endpoints<IPv6Address> addresses, byte? trafficClass, Span<byte> body, out int length)
    {
        var fields = quoted.Fields;
        var headerLength = IPv6Packet.HeaderLengthFor(fields);
        length = Math.Min(body.Length, headerLength + quoted.Payload.Length);
        var payload = body[headerLength..length];
        quoted.Payload[..payload.Length].CopyTo(payload);

        var newSum = Checksum.Sum(addresses);
        if (fields.Protocol == IPProtocol.Icmp)
        {
            fields.Protocol = IPProtocol.Icmpv6;
            if (fields.HasTransportHeader && !payload.IsEmpty && !Echoes.TryToIPv6(payload, fields.PayloadLength, newSum))
                return Icmpv4.IsError(payload[0]) ? DropReason.NestedIcmpError : DropReason.UntranslatableIcmp;
        }

        TransportHeaders.AdjustChecksum(payload, fields, Checksum.Sum(quoted.Addresses), newSum);
        fields.TrafficClass = trafficClass ?? fields.TrafficClass;
        IPv6Packet.WriteHeader(body, fields, addresses);
        return DropReason.None;
    }
}
