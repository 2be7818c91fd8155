using Siit.TestKit.Packets;

namespace Siit.Kernel.Tests.Jool;

/// <summary>What the two translators made of one packet.</summary>
internal sealed record Comparison(string Kind, Packet Sent, Result Ours, Result Jools)
{
    /// <summary>Stands for all fields, where the two differ in what they passed or in the error that they returned.</summary>
    public const string Fate = "fate";

    // RFC 4884 §4.1: this much of a quote is there whether or not an extension follows.
    private const int CertainPayload = 128 - 40;

    /// <summary>The names of the fields that differ. Those of a returned error start with "returned".</summary>
    public IEnumerable<string> Differences => FateOf(Ours) != FateOf(Jools)
        ? [Fate]
        : FieldsOf(Ours).Zip(FieldsOf(Jools)).Where(pair => pair.First != pair.Second).Select(pair => pair.First.Name).Distinct();

    public static bool IsError(Packet packet) => packet.FragmentOffset == 0 &&
        (packet.Protocol, packet.Payload) is (Packet.IcmpProtocol, [3 or 11 or 12, ..]) or (Packet.Icmpv6Protocol, [< 128, ..]);

    public static Packet QuoteIn(Packet error) => Packet.ParseQuoted(error.Payload.AsSpan(8));

    public override string ToString() => $"{Kind}: {Sent}\n  siit:{Ours}\n  Jool:{Jools}";

    private static string FateOf(Result result) =>
        $"{result.Passed.Length} passed, returned {string.Join(' ', result.Returned.Select(error => error.Payload.At16(0)))}";

    private static IEnumerable<(string Name, string Value)> FieldsOf(Result result) =>
        result.Passed.SelectMany(packet => FieldsOf(packet, "")).Concat(result.Returned.SelectMany(error => FieldsOf(error, "returned ")));

    private static IEnumerable<(string, string)> FieldsOf(Packet packet, string start)
    {
        if (!IsError(packet))
            return [.. HeaderOf(packet, start), ($"{start}payload", Convert.ToHexString(packet.Payload))];

        var quote = QuoteIn(packet);
        return
        [
            .. HeaderOf(packet, start), .. HeaderOf(quote, $"{start}quoted "),
            ($"{start}checksum", $"{packet.TransportSum}"),
            ($"{start}type", $"{packet.Payload[0]} {packet.Payload[1]} {packet.Payload[4]}"),
            ($"{start}MTU or pointer", $"{packet.Payload.At16(6)}"),
            ($"{start}quoted payload", Convert.ToHexString([.. quote.Payload.Concat(new byte[CertainPayload]).Take(CertainPayload)])),
            ($"{start}end of message", $"{packet.Payload[5]} {Convert.ToHexString([.. quote.Payload.Skip(CertainPayload)])} {packet.Length}"),
        ];
    }

    private static (string, string)[] HeaderOf(Packet packet, string start) =>
    [
        ($"{start}source", packet.Source), ($"{start}destination", packet.Destination), ($"{start}protocol", $"{packet.Protocol}"),
        ($"{start}traffic class", $"{packet.TrafficClass}"), ($"{start}flow label", $"{packet.FlowLabel}"),
        ($"{start}hop limit", $"{packet.HopLimit}"), ($"{start}identification", $"{packet.Identification}"),
        ($"{start}DF", $"{packet.DontFragment}"), ($"{start}MF", $"{packet.MoreFragments} {packet.IsAtomicFragment}"),
        ($"{start}offset", $"{packet.FragmentOffset}"), ($"{start}options", $"{packet.Options.Length} {packet.ExtensionHeaders.Length}"),
    ];
}
