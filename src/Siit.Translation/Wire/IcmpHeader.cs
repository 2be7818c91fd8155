namespace Siit.Translation.Wire;

/// <summary>The first eight bytes of an ICMP message of either family, less the checksum (RFC 792, RFC 4443 §2.1).</summary>
/// <param name="Type">The message's type.</param>
/// <param name="Code">The message's code.</param>
/// <param name="Rest">The second word: an MTU, a pointer, an RFC 4884 length, or nothing.</param>
public readonly record struct IcmpHeader(byte Type, byte Code, uint Rest = 0)
{
    public const int Length = 8;
    public const int ChecksumAt = 2;

    private const int RestAt = 4;

    public static IcmpHeader Read(ReadOnlySpan<byte> message) => new(message[0], message[1], message.Read32(RestAt));

    /// <summary>Completes a message whose body is in place. ICMPv4 has no pseudo-header, so its sum is zero.</summary>
    public void Write(Span<byte> message, uint pseudoHeaderSum)
    {
        message.Write32(0, (uint)(Type << 24 | Code << 16));
        message.Write32(RestAt, Rest);
        message.Write16(ChecksumAt, Checksum.Finish(Checksum.Sum(message) + pseudoHeaderSum));
    }
}

/// <summary>ICMPv4 types and codes (RFC 792, RFC 1812 §5.2.7.1).</summary>
public static class Icmpv4
{
    public const byte EchoReply = 0, Unreachable = 3, SourceQuench = 4, Redirect = 5, Echo = 8;
    public const byte TimeExceeded = 11, ParameterProblem = 12;

    public const byte HostUnreachable = 1, ProtocolUnreachable = 2, PortUnreachable = 3, FragmentationNeeded = 4;
    public const byte SourceRouteFailed = 5, HostProhibited = 10, CommunicationProhibited = 13;

    /// <summary>RFC 1812 §4.3.2.3, counting the IP header.</summary>
    public const int MaxErrorLength = 576;

    public static bool IsError(byte type) => type is Unreachable or SourceQuench or Redirect or TimeExceeded or ParameterProblem;
}

/// <summary>ICMPv6 types and codes (RFC 4443).</summary>
public static class Icmpv6
{
    public const byte Unreachable = 1, PacketTooBig = 2, TimeExceeded = 3, ParameterProblem = 4;
    public const byte Echo = 128, EchoReply = 129;

    public const byte NoRoute = 0, Prohibited = 1, BeyondScope = 2, AddressUnreachable = 3, PortUnreachable = 4;
    public const byte ErroneousField = 0, UnrecognizedNextHeader = 1;

    /// <summary>RFC 4443 §2.4 (c), counting the IP header.</summary>
    public const int MaxErrorLength = 1280;

    public static bool IsError(byte type) => type < Echo;
}
