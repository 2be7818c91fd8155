using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>ARP for IPv4 over Ethernet (RFC 826).</summary>
internal readonly record struct ArpMessage(bool IsRequest, MacAddress SenderMac, IPv4Address Sender, IPv4Address Target)
{
    public const ushort EtherType = 0x0806;

    private const int Size = 28, OperationAt = 7, SenderMacAt = 8, SenderAt = 14, TargetMacAt = 18, TargetAt = 24;
    private const byte Request = 1, Reply = 2;

    // Ethernet, IPv4, the sizes of their addresses, and the first byte of the operation.
    private static ReadOnlySpan<byte> Start => [0, 1, 8, 0, MacAddress.Size, IPv4Address.Size, 0];

    public static ArpMessage? Parse(ReadOnlySpan<byte> frame)
    {
        if (frame.Length < Ethernet.HeaderSize + Size)
            return null;

        var body = frame[Ethernet.HeaderSize..];
        var sender = MacAddress.Read(body[SenderMacAt..]);
        return body.StartsWith(Start) && body[OperationAt] is Request or Reply && sender.IsUnicast
            ? new(body[OperationAt] == Request, sender, IPv4Address.Read(body[SenderAt..]), IPv4Address.Read(body[TargetAt..]))
            : null;
    }

    public byte[] ToFrame(MacAddress destination)
    {
        Span<byte> body = stackalloc byte[Size];
        Start.CopyTo(body);
        body[OperationAt] = IsRequest ? Request : Reply;
        SenderMac.ToBytes().CopyTo(body[SenderMacAt..]);
        Sender.Write(body[SenderAt..]);
        Target.Write(body[TargetAt..]);

        // A gratuitous reply names its sender as its target too (RFC 5944 §4.6).
        if (!IsRequest)
            (Sender == Target ? SenderMac : destination).ToBytes().CopyTo(body[TargetMacAt..]);
        return Ethernet.Frame(destination, SenderMac, EtherType, body);
    }
}
