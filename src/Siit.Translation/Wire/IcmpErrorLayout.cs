namespace Siit.Translation.Wire;

/// <summary>How the body of an ICMP error divides into the quoted packet and an extension structure (RFC 4884).</summary>
internal readonly struct IcmpErrorLayout
{
    // RFC 4884 §3: in front of an extension, the quote is padded to at least this.
    private const int MinExtendedQuote = 128;

    private readonly int _unit;
    private readonly int _lengthShift;

    private IcmpErrorLayout(int maxBody, int unit, int lengthShift, bool extensible) =>
        (MaxBody, _unit, _lengthShift, MaxExtension) = (maxBody, unit, lengthShift, extensible ? maxBody - MinExtendedQuote : 0);

    public int MaxBody { get; }

    /// <summary>Zero for the types that have no room for a length (RFC 4884 §4.6).</summary>
    public int MaxExtension { get; }

    public static IcmpErrorLayout OfIcmpv4(byte type) => new(
        Icmpv4.MaxErrorLength - IPv4Packet.MinHeaderLength - IcmpHeader.Length, unit: 4, lengthShift: 16,
        extensible: type is Icmpv4.Unreachable or Icmpv4.TimeExceeded or Icmpv4.ParameterProblem);

    public static IcmpErrorLayout OfIcmpv6(byte type) => new(
        Icmpv6.MaxErrorLength - IPv6Packet.MinHeaderLength - IcmpHeader.Length, unit: 8, lengthShift: 24,
        extensible: type is Icmpv6.Unreachable or Icmpv6.TimeExceeded);

    /// <summary>
    /// A length that cannot be right is taken as none. The field was once unused, and an error such as Packet Too Big
    /// matters more than its extension.
    /// </summary>
    public Span<byte> Split(Span<byte> message, out ReadOnlySpan<byte> extension)
    {
        var body = message[IcmpHeader.Length..];
        var length = (byte)(IcmpHeader.Read(message).Rest >> _lengthShift) * _unit;
        if (MaxExtension == 0 || length < MinExtendedQuote || length > body.Length)
            length = body.Length;
        extension = body[length..];
        return body[..length];
    }

    /// <summary>
    /// Lays the extension out behind a quote that is already in <paramref name="body"/>, and returns the body's length.
    /// The quote gives way first; an extension that still does not fit is left out, since part of one cannot be read.
    /// </summary>
    public int Join(Span<byte> body, int quoteLength, ReadOnlySpan<byte> extension, ref IcmpHeader header)
    {
        if (extension.IsEmpty || extension.Length > MaxExtension)
            return quoteLength;

        var words = Math.Min((Math.Max(quoteLength, MinExtendedQuote) + _unit - 1) / _unit, (MaxBody - extension.Length) / _unit);
        var padded = words * _unit;
        body[Math.Min(quoteLength, padded)..padded].Clear();
        extension.CopyTo(body[padded..]);
        header = header with { Rest = header.Rest | (uint)words << _lengthShift };
        return padded + extension.Length;
    }
}
