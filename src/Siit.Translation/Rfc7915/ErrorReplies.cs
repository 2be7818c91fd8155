using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>
/// The errors that a relay itself sends about packets that it drops (RFC 7915 §4.4, §5.4). Choosing is apart from
/// writing, so that a rate limit can stand between them.
/// </summary>
public static class ErrorReplies
{
    // RFC 1812 §4.3.2.5: the precedence "internetwork control".
    private static readonly IPFields Icmpv4Fields = new() { HopLimit = 64, TrafficClass = 0xC0, DontFragment = true };
    private static readonly IPFields Icmpv6Fields = new() { HopLimit = 64 };

    /// <summary>The error that the sender of a dropped packet is due, or null if it is due none.</summary>
    public static IcmpHeader? Choose(PacketBuffer dropped, in Verdict verdict) => verdict.Direction switch
    {
        Direction.ToIPv6 when IPv4Packet.TryParse(dropped.Bytes, out var packet) && MayAnswer(packet) => verdict.Drop switch
        {
            DropReason.SourceRoute => new(Icmpv4.Unreachable, Icmpv4.SourceRouteFailed),
            DropReason.HopLimitExceeded => new(Icmpv4.TimeExceeded, 0),
            _ when IsPolicy(verdict.Drop) => new(Icmpv4.Unreachable, Icmpv4.CommunicationProhibited),
            _ => ChooseForBalanced(packet, verdict.Drop),
        },
        Direction.Hairpin when IPv4Packet.TryParse(dropped.Bytes, out var packet) && MayAnswer(packet) =>
            ChooseForBalanced(packet, verdict.Drop),
        Direction.ToIPv4 when IPv6Packet.TryParse(dropped.Bytes, out var packet) && MayAnswer(packet) => verdict.Drop switch
        {
            DropReason.RoutingHeader => new(Icmpv6.ParameterProblem, Icmpv6.ErroneousField, (uint)packet.SegmentsLeftAt),
            DropReason.HopLimitExceeded => new(Icmpv6.TimeExceeded, 0),
            _ when IsPolicy(verdict.Drop) => new(Icmpv6.Unreachable, Icmpv6.Prohibited),
            _ => null,
        },
        _ => null,
    };

    /// <summary>Builds the packet for an error that <see cref="Choose"/> returned.</summary>
    public static void Write(AddressRules rules, PacketBuffer dropped, IcmpHeader error, PacketBuffer output)
    {
        if (IPv4Packet.TryParse(dropped.Bytes, out var ipv4))
        {
            // These two codes come from the destination itself (RFC 792).
            var (sender, unreached) = ipv4.Addresses;
            var isFromHost = error is { Type: Icmpv4.Unreachable, Code: Icmpv4.PortUnreachable or Icmpv4.ProtocolUnreachable };
            var source = isFromHost ? unreached : rules.OwnIPv4Source;
            Quote(ipv4.Bytes, IcmpErrorLayout.OfIcmpv4(error.Type), output);
            IcmpPackets.Finish(output, error, Icmpv4Fields, new Endpoints<IPv4Address>(source, sender));
        }
        else if (IPv6Packet.TryParse(dropped.Bytes, out var ipv6))
        {
            Write(ipv6, error, rules.OwnIPv6Source(ipv6.Addresses.Destination), output);
        }
    }

    internal static void Write(in IPv6Packet dropped, IcmpHeader error, IPv6Address source, PacketBuffer output)
    {
        Quote(dropped.Bytes, IcmpErrorLayout.OfIcmpv6(error.Type), output);
        IcmpPackets.Finish(output, error, Icmpv6Fields, new Endpoints<IPv6Address>(source, dropped.Addresses.Source));
    }

    /// <summary>The relay speaks for a balanced address as a host would (RFC 1122 §3.2.2.1).</summary>
    private static IcmpHeader? ChooseForBalanced(in IPv4Packet packet, DropReason reason) => (reason, packet.Fields.Protocol) switch
    {
        (not (DropReason.ClosedPort or DropReason.NoBackend), _) or (_, IPProtocol.Icmp) => null,
        (_, IPProtocol.Tcp or IPProtocol.Udp) => new(Icmpv4.Unreachable, Icmpv4.PortUnreachable),
        _ => new(Icmpv4.Unreachable, Icmpv4.ProtocolUnreachable),
    };

    /// <summary>A damaged, forged or single-hop packet has no sender worth telling.</summary>
    private static bool IsPolicy(DropReason reason) => reason is
        DropReason.UnmappedSource or DropReason.UnmappedDestination or DropReason.DeniedAddress or DropReason.NonGlobalAddress or
        DropReason.UdpZeroChecksum or DropReason.UdpZeroChecksumFragment or DropReason.HeaderAfterFragment or DropReason.ShadowedPort;

    /// <summary>RFC 1812 §4.3.2.7.</summary>
    private static bool MayAnswer(in IPv4Packet packet) =>
        packet.Fields.HasTransportHeader &&
        (packet.Fields.Protocol != IPProtocol.Icmp || packet.Payload is [Icmpv4.Echo or Icmpv4.EchoReply, ..]) &&
        !SpecialAddresses.IsReserved(packet.Addresses.Source) && !SpecialAddresses.IsReserved(packet.Addresses.Destination);

    /// <summary>RFC 4443 §2.4 (e).</summary>
    internal static bool MayAnswer(in IPv6Packet packet) =>
        packet.Fields.HasTransportHeader &&
        (packet.Fields.Protocol != IPProtocol.Icmpv6 || packet.Payload is [Icmpv6.Echo or Icmpv6.EchoReply, ..]) &&
        !SpecialAddresses.IsReserved(packet.Addresses.Source) && !SpecialAddresses.IsReserved(packet.Addresses.Destination);

    private static void Quote(ReadOnlySpan<byte> packet, IcmpErrorLayout layout, PacketBuffer output)
    {
        var quote = packet[..Math.Min(packet.Length, layout.MaxBody)];
        quote.CopyTo(output.Reset(IcmpHeader.Length + quote.Length)[IcmpHeader.Length..]);
    }
}
