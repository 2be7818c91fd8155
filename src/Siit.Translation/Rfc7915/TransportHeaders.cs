using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>RFC 7915 §4.5 and §5.5. Of the pseudo-header only the addresses change, so both directions are alike.</summary>
internal static class TransportHeaders
{
    /// <summary>Whether the payload holds the header that translation has to change.</summary>
    public static DropReason Check(ReadOnlySpan<byte> payload, in IPFields fields)
    {
        // RFC 7915 §1.2: the ICMPv6 checksum covers the whole message's length, which no single fragment tells.
        if (fields is { Protocol: IPProtocol.Icmp or IPProtocol.Icmpv6, IsFragment: true })
            return DropReason.FragmentedIcmp;

        var needed = fields.Protocol switch
        {
            IPProtocol.Tcp => Tcp.MinHeaderLength,
            IPProtocol.Udp => Udp.HeaderLength,
            IPProtocol.Icmp or IPProtocol.Icmpv6 => IcmpHeader.Length,
            _ => 0,
        };
        return fields.HasTransportHeader && payload.Length < needed ? DropReason.MalformedTransport : DropReason.None;
    }

    /// <summary>Leaves alone other protocols, later fragments, UDP without a checksum, and quotes that end too soon.</summary>
    public static void AdjustChecksum(Span<byte> payload, in IPFields fields, uint oldSum, uint newSum)
    {
        if (fields is not { Protocol: IPProtocol.Tcp or IPProtocol.Udp, HasTransportHeader: true })
            return;

        var isUdp = fields.Protocol == IPProtocol.Udp;
        var at = isUdp ? Udp.ChecksumAt : Tcp.ChecksumAt;
        if (payload.Length < at + sizeof(ushort) || (isUdp && payload.Read16(at) == 0))
            return;

        var checksum = Checksum.Adjust(payload.Read16(at), oldSum, newSum);
        payload.Write16(at, isUdp ? Udp.NeverZero(checksum) : checksum);
    }

    /// <summary>Rewrites one port, in a packet or a quote that has it. A partial checksum does not cover the ports yet.</summary>
    public static void SetPort(Span<byte> payload, in IPFields fields, int at, ushort port, bool hasPartialChecksum = false)
    {
        if (!fields.HasTransportHeader)
            return;

        if (!hasPartialChecksum)
            AdjustChecksum(payload, fields, payload.Read16(at), port);
        payload.Write16(at, port);
    }

    /// <summary>A partial checksum is a plain sum, not yet inverted.</summary>
    public static void AdjustPartialChecksum(Span<byte> payload, in Offload offload, uint oldAddressSum, uint newAddressSum)
    {
        var at = offload.ChecksumOffset;
        payload.Write16(at, Checksum.Replace(payload.Read16(at), oldAddressSum, newAddressSum));
    }
}
