using Siit.Api.Rules;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Cli.Replay;

/// <summary>Stands for a router that runs these Border Relays, and has links of any MTU.</summary>
/// <param name="output">Takes the translations.</param>
/// <param name="writesErrors">Whether it also takes the ICMP errors that the relays send.</param>
internal sealed class Replayer(IEnumerable<TranslationTable> tables, PcapWriter? output, bool writesErrors) : IPacketSink
{
    // The first also judges the packets that no route leads to.
    private readonly RoutedRelay[] _relays =
        [.. tables.OrderByDescending(t => t.Name == MappingRules.DefaultPrefixName).Select(t => new RoutedRelay(t))];

    private readonly Translator _translator = new(countsAsHop: true);
    private readonly PacketBuffer _packet = new(), _answer = new();
    private long _frames, _time;
    private string? _firstSent;
    private int _sent;

    public FrameVerdict Replay(in Frame frame)
    {
        FrameVerdict result = new(++_frames);
        if (LinkLayer.Unwrap(frame, out var packet) is { } cause)
            return result with { Cause = cause };

        (_time, _firstSent, _sent) = (frame.Microseconds, null, 0);
        if (UnsizedPacket.Is(packet))
            return ReplayUnsized(packet, frame.IsCutShort, result);

        result = result with { Packet = PacketSummary.Describe(packet) };
        if (frame.IsCutShort && !IPv4Packet.TryParse(packet, out _) && !IPv6Packet.TryParse(packet, out _))
            return CutShort(packet, result);

        _packet.Load(packet[..Math.Min(packet.Length, PacketBuffer.Capacity)]);
        CapturedChecksum.FinishIfPartial(_packet.Bytes);
        return Translate(result);
    }

    public void Send(PacketBuffer packet)
    {
        _firstSent ??= PacketSummary.Describe(packet.Bytes);
        _sent++;
        output?.Write(_time, packet.Bytes);
    }

    private static FrameVerdict CutShort(Span<byte> packet, FrameVerdict result) =>
        result with { Cause = $"only {packet.Length} of its bytes were captured: capture with tcpdump -s 0" };

    private FrameVerdict ReplayUnsized(Span<byte> packet, bool isCutShort, FrameVerdict result)
    {
        var pieces = UnsizedPacket.Complete(packet);
        if (pieces.Count == 0)
            return result with { Cause = $"it is {packet.Length} bytes of UDP, and the capture does not say where its datagrams end" };

        result = result with { Packet = PacketSummary.Describe(pieces[0]) };
        if (isCutShort)
            return CutShort(packet, result);

        // The pieces differ only in their data, so all pass if the first does.
        foreach (var piece in pieces)
        {
            _packet.Load(piece);
            result = Translate(result);
            if (result.Cause is not null)
                break;
        }

        return result;
    }

    private FrameVerdict Translate(FrameVerdict result)
    {
        var routed = Array.Find(_relays, relay => relay.Attracts(_packet.Bytes));
        var rules = (routed ?? _relays[0]).Rules;
        var verdict = _translator.Translate(rules, _packet, this);
        var answer = routed is not null && rules.Settings.IcmpErrorsPerSecond > 0 ? ErrorReplies.Choose(_packet, verdict) : null;
        if (answer is { } error && writesErrors)
        {
            ErrorReplies.Write(rules, _packet, error, _answer);
            output?.Write(_time, _answer.Bytes);
        }

        return result with
        {
            Translation = _firstSent,
            PacketsOut = _sent,
            TranslationPrefix = rules.Table.Name,
            Mapping = verdict.MappingIndex == MappingTable.NotFound ? null : rules.Table.Mappings[verdict.MappingIndex].Name,
            IsRouted = routed is not null,
            Drop = verdict.Drop,
            Cause = verdict.IsDropped ? PacketSummary.Explain(_packet.Bytes, verdict) : null,
            Answer = answer,
        };
    }
}
