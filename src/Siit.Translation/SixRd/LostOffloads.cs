using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Translation.SixRd;

/// <summary>
/// A raw socket hands over TCP segments that the network card has merged (GRO), with a partial checksum, and says
/// neither. The checksum field gives them away: it holds the pseudo-header's sum.
/// </summary>
internal static class LostOffloads
{
    public static Offload Recover(in IPv6Packet packet, int mtu)
    {
        var (protocol, transport) = (packet.Fields.Protocol, packet.Payload.Length);
        var transportHeader = packet.HasFragmentHeader ? 0 : Offloads.TransportHeaderLength(protocol, packet.Payload);
        var checksumAt = protocol == IPProtocol.Tcp ? Tcp.ChecksumAt : Udp.ChecksumAt;

        // Where a finished checksum happens to have this value, finishing it again gives it back.
        if (transportHeader == 0 ||
            packet.Payload.Read16(checksumAt) != Checksum.Fold(Checksum.PseudoHeader(Checksum.Sum(packet.Addresses), protocol, transport)))
        {
            return default;
        }

        var isMerged = protocol == IPProtocol.Tcp && packet.Bytes.Length > mtu;
        return new()
        {
            HasPartialChecksum = true,
            ChecksumStart = packet.HeaderLength,
            ChecksumOffset = checksumAt,
            SegmentSize = isMerged ? Math.Max(0, mtu - packet.HeaderLength - transportHeader) : 0,
        };
    }
}
