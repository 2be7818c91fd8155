namespace Siit.Linux.Forwarding;

/// <summary>An Ethernet address as the low 48 bits of a little-endian word, so in the order of the wire.</summary>
internal static class EthernetAddresses
{
    /// <summary>Zero for an address of any other length.</summary>
    public static ulong Read(ReadOnlyMemory<byte>? bytes) =>
        bytes is { Length: 6 } address ? BitConverter.ToUInt64([.. address.Span, 0, 0]) : 0;
}
