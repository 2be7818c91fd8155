using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Translation.SixRd;

/// <summary>
/// Puts IPv6 packets into IPv4 and takes them out again, in place (RFC 5969 §9, RFC 4213 §3). Threads may share it. It
/// never allocates, no packet makes it throw, and it takes no offloads.
/// </summary>
public sealed class Tunnel(TunnelEnd end)
{
    private const byte TimeToLive = 64;
    private const byte EcnMask = 0b11, NotEcnCapable = 0b00, CongestionExperienced = 0b11;

    private readonly IdentificationGenerator _identifications = new();
    private readonly Lock _identifying = new();

    // A Customer Edge's address is its host's own, so there the kernel reassembles.
    private readonly Reassembler? _reassembler = end.IsBorderRelay ? new() : null;

    /// <summary>A verdict of no packets means that a fragment is being held, or that the packet was for the host.</summary>
    /// <param name="packet">An IPv6 packet on its way in, or an IPv4 packet addressed to this end.</param>
    /// <param name="scratch">For the calling thread alone.</param>
    /// <param name="milliseconds">A steady clock, by which fragments expire.</param>
    /// <param name="sink">Takes the result.</param>
    public Verdict Process(PacketBuffer packet, PacketBuffer scratch, long milliseconds, IPacketSink sink)
    {
        var isIPv6 = packet.Bytes is [>= 0x60 and <= 0x6F, ..];
        var verdict = new Verdict { Bytes = packet.Length, Direction = isIPv6 ? Direction.ToIPv4 : Direction.ToIPv6 };
        verdict.Drop = isIPv6 ? Encapsulate(packet, ref verdict) : Receive(packet, scratch, milliseconds, ref verdict);
        if (verdict is { IsDropped: false, Packets: > 0 })
            sink.Send(packet);
        return verdict;
    }

    private DropReason Encapsulate(PacketBuffer buffer, ref Verdict verdict)
    {
        if (!IPv6Packet.TryParse(buffer.Bytes, out var packet))
            return DropReason.MalformedHeader;

        buffer.Truncate(packet.Bytes.Length);
        (var refusal, verdict.Culprit) = end.AdmitOutgoing(packet.Addresses, out var peer);
        if (refusal != DropReason.None)
            return refusal;
        if (buffer.Length > end.Domain.Mtu)
            return DropReason.OverTunnelMtu;

        // RFC 4213 §3.2.1 leaves DF clear, but fragments from relays that share an address could be mixed up.
        var addresses = new Endpoints<IPv4Address>(end.Address, peer);
        var fields = new IPFields
        {
            Protocol = IPProtocol.IPv6,
            PayloadLength = buffer.Length,
            TrafficClass = end.Domain.TrafficClass ?? packet.Fields.TrafficClass,
            HopLimit = TimeToLive,
            DontFragment = end.IsBorderRelay && end.Domain.Anycast,
        };
        if (!fields.DontFragment)
        {
            lock (_identifying)
                fields.Identification = _identifications.Take(addresses, IPProtocol.IPv6, 1);
        }

        IPv4Packet.WriteHeader(buffer.ReplaceHeader(0, IPv4Packet.MinHeaderLength), fields, addresses);
        return DropReason.None;
    }

    private DropReason Receive(PacketBuffer buffer, PacketBuffer scratch, long milliseconds, ref Verdict verdict)
    {
        if (!IPv4Packet.TryParse(buffer.Bytes, out var packet))
            return DropReason.MalformedHeader;
        if (!packet.HasValidChecksum)
            return DropReason.BadHeaderChecksum;

        var fields = packet.Fields;
        if (packet.Addresses.Destination != end.Address)
            return DropReason.NotTunnelled;
        if (fields is { Protocol: IPProtocol.Icmp, IsFragment: false })
            return TunnelIcmp.Receive(end, buffer, packet, scratch, ref verdict);
        if (fields.Protocol != IPProtocol.IPv6)
            return DropReason.NotTunnelled;
        if (!fields.IsFragment)
            return Decapsulate(buffer, packet, ref verdict);

        switch (_reassembler?.Add(packet, milliseconds, scratch))
        {
            case Reassembly.Waiting:
                (verdict.Packets, verdict.Bytes) = (0, 0);
                return DropReason.None;
            case Reassembly.Complete:
                buffer.Load(scratch.Bytes);
                verdict.Bytes = buffer.Length;
                return Receive(buffer, scratch, milliseconds, ref verdict);
            default:
                return DropReason.ReassemblyFailed;
        }
    }

    private DropReason Decapsulate(PacketBuffer buffer, in IPv4Packet outer, ref Verdict verdict)
    {
        if (!IPv6Packet.TryParse(outer.Payload, out var inner))
            return DropReason.MalformedHeader;
        if (end.AdmitIncoming(outer.Addresses.Source, inner.Addresses) is not DropReason.None and var refusal)
        {
            verdict.Culprit = refusal is DropReason.SpoofedSource or DropReason.DeniedAddress ? Culprit.Source : Culprit.None;
            return refusal;
        }

        // RFC 6040 §4.2: the outer header invited congestion marks, so they must not vanish with it.
        if ((outer.Fields.TrafficClass & EcnMask) == CongestionExperienced)
        {
            if ((inner.Fields.TrafficClass & EcnMask) == NotEcnCapable)
                return DropReason.Congested;
            inner.Bytes[1] |= CongestionExperienced << 4;
        }

        // RFC 4213 §3.6: the IPv4 packet may be padded.
        buffer.ReplaceHeader(outer.HeaderLength, 0);
        buffer.Truncate(inner.Bytes.Length);
        if (!end.IsBorderRelay)
            buffer.Offload = LostOffloads.Recover(inner, end.Domain.Mtu);
        return DropReason.None;
    }
}
