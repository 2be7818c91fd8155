using Siit.Translation.Wire;

namespace Siit.Translation.Packets;

/// <summary>A packet in words, for logs and troubleshooting. It allocates, so it stays off the packet path.</summary>
public static class PacketSummary
{
    /// <summary>For example "UDP 203.0.113.50:4500 > 192.0.2.1:4500". The packet may be cut short.</summary>
    public static string Describe(Span<byte> packet)
    {
        if (!TryRead(packet, out var source, out var destination, out var fields, out var payload))
            return $"{packet.Length} bytes without a whole IP header";

        var name = fields.Protocol switch
        {
            IPProtocol.Tcp => "TCP",
            IPProtocol.Udp => "UDP",
            IPProtocol.Icmp => "ICMP",
            IPProtocol.Icmpv6 => "ICMPv6",
            var other => $"protocol {(byte)other}",
        };
        if (fields.HasTransportHeader && payload.Length >= 4)
        {
            if (fields.Protocol is IPProtocol.Tcp or IPProtocol.Udp)
                (source, destination) = (WithPort(source, payload.Read16(0)), WithPort(destination, payload.Read16(2)));
            else if (fields.Protocol is IPProtocol.Icmp or IPProtocol.Icmpv6)
                name += $" type {payload[0]} code {payload[1]}";
        }

        return $"{name} {source} > {destination}{(fields.IsFragment ? $" (fragment at {fields.FragmentOffset})" : "")}";
    }

    /// <summary>The cause of a drop, followed by the address that failed if one did.</summary>
    public static string Explain(Span<byte> dropped, in Verdict verdict) =>
        verdict.Drop.Text().Cause + (AddressOf(dropped, verdict.Culprit) is { } address ? $": {address}" : "");

    public static string? AddressOf(Span<byte> packet, Culprit culprit)
    {
        if (culprit == Culprit.None || !TryRead(packet, out var source, out var destination, out _, out var payload))
            return null;

        return culprit switch
        {
            Culprit.Source => source,
            Culprit.Destination => destination,
            _ when payload.Length < IcmpHeader.Length => null,
            _ => AddressOf(payload[IcmpHeader.Length..], culprit == Culprit.QuotedSource ? Culprit.Source : Culprit.Destination),
        };
    }

    private static string WithPort(string address, int port) =>
        address.Contains(':') ? $"[{address}]:{port}" : $"{address}:{port}";

    private static bool TryRead(
        Span<byte> packet, out string source, out string destination, out IPFields fields, out Span<byte> payload)
    {
        (source, destination, fields) = ("", "", default);
        payload = default;
        if (IPv4Packet.TryParseQuoted(packet, out var ipv4))
        {
            (source, destination, fields) = ($"{ipv4.Addresses.Source}", $"{ipv4.Addresses.Destination}", ipv4.Fields);
            payload = ipv4.Payload;
        }
        else if (IPv6Packet.TryParseQuoted(packet, out var ipv6))
        {
            (source, destination, fields) = ($"{ipv6.Addresses.Source}", $"{ipv6.Addresses.Destination}", ipv6.Fields);
            payload = ipv6.Payload;
        }

        return source.Length > 0;
    }
}
