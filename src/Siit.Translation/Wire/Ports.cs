namespace Siit.Translation.Wire;

/// <summary>The two ports of a TCP or UDP header.</summary>
internal readonly record struct Ports(ushort Source, ushort Destination)
{
    public const int SourceAt = 0, DestinationAt = 2;

    public static bool AreUsedBy(IPProtocol protocol) => protocol is IPProtocol.Tcp or IPProtocol.Udp;

    /// <summary>False for other protocols, later fragments, and quotes that end too soon.</summary>
    public static bool TryRead(in IPFields fields, ReadOnlySpan<byte> payload, out Ports ports)
    {
        var arePresent = AreUsedBy(fields.Protocol) && fields.HasTransportHeader && payload.Length >= DestinationAt + sizeof(ushort);
        ports = arePresent ? new(payload.Read16(SourceAt), payload.Read16(DestinationAt)) : default;
        return arePresent;
    }
}
