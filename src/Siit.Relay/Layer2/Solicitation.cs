using System.Buffers.Binary;
using Siit.Linux;
using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Relay.Layer2;

/// <summary>A Neighbor Solicitation (RFC 4861 §4.3), and the advertisements that answer one.</summary>
internal readonly record struct Solicitation(MacAddress SenderMac, IPv6Address Sender, IPv6Address Target)
{
    public const ushort EtherType = 0x86DD;

    private const int NextHeaderAt = 6, HopLimitAt = 7, SourceAt = 8, DestinationAt = 24, HeaderSize = 40;
    private const int ChecksumAt = HeaderSize + 2, FlagsAt = HeaderSize + 4, TargetAt = HeaderSize + 8, OptionsAt = HeaderSize + 24;
    private const byte Icmpv6 = 58, SolicitationType = 135, AdvertisementType = 136, OnLinkHopLimit = 255;
    private const byte Solicited = 0x40, Override = 0x20;

    private static readonly IPv6Address AllNodes = IPv6Address.Parse("ff02::1");
    private static readonly MacAddress AllNodesMac = new(0x3333_0000_0001);

    /// <summary>Passes only solicitations, since the socket would otherwise get all of the link's IPv6 traffic.</summary>
    public static PacketSocket.FilterStep[] Filter
    {
        get
        {
            const ushort LoadByte = 0x30, IfEqual = 0x15, Return = 0x06;
            return
            [
                new(LoadByte, 0, 0, Ethernet.HeaderSize + NextHeaderAt),
                new(IfEqual, 0, 3, Icmpv6),
                new(LoadByte, 0, 0, Ethernet.HeaderSize + HeaderSize),
                new(IfEqual, 0, 1, SolicitationType),
                new(Return, 0, 0, ushort.MaxValue),
                new(Return, 0, 0, 0),
            ];
        }
    }

    /// <summary>Null unless it is valid (RFC 4861 §7.1.1). Duplicate address detection, which has no sender, gives null too.</summary>
    public static Solicitation? Parse(ReadOnlySpan<byte> frame)
    {
        if (frame.Length < Ethernet.HeaderSize + OptionsAt)
            return null;

        var packet = frame[Ethernet.HeaderSize..];
        var length = HeaderSize + BinaryPrimitives.ReadUInt16BigEndian(packet[4..]);
        if (length < OptionsAt || length > packet.Length || packet[NextHeaderAt] != Icmpv6 || packet[HopLimitAt] != OnLinkHopLimit)
            return null;
        if (packet[HeaderSize..] is not [SolicitationType, 0, ..] || ChecksumOf(packet[..length]) != 0)
            return null;

        Solicitation found = new(Ethernet.SourceOf(frame), IPv6Address.Read(packet[SourceAt..]), IPv6Address.Read(packet[TargetAt..]));
        return found.Sender.Bits != 0 && found.SenderMac.IsUnicast ? found : null;
    }

    /// <summary>Tells all hosts that a target has moved here (RFC 4861 §7.2.6).</summary>
    public static byte[] Announcement(IPv6Address target, MacAddress own) => Advertisement(target, own, AllNodes, AllNodesMac, Override);

    public byte[] Answer(MacAddress own) => Advertisement(Target, own, Sender, SenderMac, Solicited | Override);

    private static byte[] Advertisement(IPv6Address target, MacAddress own, IPv6Address destination, MacAddress nextHop, byte flags)
    {
        const byte Version = 0x60, TargetLinkAddress = 2;
        byte[] packet = [.. new byte[OptionsAt], TargetLinkAddress, 1, .. own.ToBytes()];
        byte[] start = [Version, 0, 0, 0, 0, (byte)(packet.Length - HeaderSize), Icmpv6, OnLinkHopLimit];
        start.CopyTo(packet, 0);
        target.Write(packet.AsSpan(SourceAt));
        destination.Write(packet.AsSpan(DestinationAt));
        packet[HeaderSize] = AdvertisementType;
        packet[FlagsAt] = flags;
        target.Write(packet.AsSpan(TargetAt));
        BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(ChecksumAt), ChecksumOf(packet));
        return Ethernet.Frame(nextHop, own, EtherType, packet);
    }

    /// <summary>RFC 4443 §2.3. The addresses of the pseudo-header lie just before the message.</summary>
    private static ushort ChecksumOf(ReadOnlySpan<byte> packet) =>
        Checksum.Finish(Checksum.Sum(packet[SourceAt..]) + (uint)(packet.Length - HeaderSize) + Icmpv6);
}
