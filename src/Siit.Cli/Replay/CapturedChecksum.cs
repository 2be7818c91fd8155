using System.Buffers.Binary;
using Siit.Translation.Wire;

namespace Siit.Cli.Replay;

/// <summary>
/// A capture taken on the sender, or on a virtual link, sees TCP and UDP before a device has finished their checksum. The
/// field then holds exactly the sum of the pseudo-header. Any other wrong checksum is left wrong.
/// </summary>
internal static class CapturedChecksum
{
    public static void FinishIfPartial(Span<byte> packet) => Finish(packet, onlyIfPartial: true);

    /// <summary>Whatever the field holds.</summary>
    public static void Compute(Span<byte> packet) => Finish(packet, onlyIfPartial: false);

    private static void Finish(Span<byte> packet, bool onlyIfPartial)
    {
        if (IPv4Packet.TryParse(packet, out var ipv4))
            Finish(ipv4.Payload, ipv4.Fields, Checksum.Sum(ipv4.Addresses), onlyIfPartial);
        else if (IPv6Packet.TryParse(packet, out var ipv6))
            Finish(ipv6.Payload, ipv6.Fields, Checksum.Sum(ipv6.Addresses), onlyIfPartial);
    }

    private static void Finish(Span<byte> payload, in IPFields fields, uint addressSum, bool onlyIfPartial)
    {
        var at = fields.Protocol == IPProtocol.Tcp ? Tcp.ChecksumAt : Udp.ChecksumAt;
        if (fields is not { Protocol: IPProtocol.Tcp or IPProtocol.Udp, IsFragment: false } ||
            payload.Length < at + sizeof(ushort))
            return;

        var partial = Checksum.Fold(Checksum.PseudoHeader(addressSum, fields.Protocol, payload.Length));
        if (onlyIfPartial && BinaryPrimitives.ReadUInt16BigEndian(payload[at..]) != partial)
            return;

        BinaryPrimitives.WriteUInt16BigEndian(payload[at..], partial);
        var checksum = Checksum.Finish(Checksum.Sum(payload));
        BinaryPrimitives.WriteUInt16BigEndian(
            payload[at..], fields.Protocol == IPProtocol.Udp ? Udp.NeverZero(checksum) : checksum);
    }
}
