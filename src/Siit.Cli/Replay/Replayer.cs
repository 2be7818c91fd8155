using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Cli.Replay;

/// <summary>Stands for a router that runs these Border Relays, and has links of any MTU.</summary>
internal sealed class Replayer : IPacketSink
{
    // The first also judges the packets that no route leads to.
    private readonly RoutedRelay[] _relays;
    private readonly PcapWriter? _output;
    private readonly bool _writesErrors;
    private readonly CaptureClock _clock = new();
    private readonly Translator _translator = new(countsAsHop: true);
    private readonly PacketBuffer _packet = new(), _answer = new();
    private readonly List<HeldFrame> _held = [];
    private long _frames, _time;
    private string? _firstSent;
    private int _sent;

    /// <param name="output">Takes the translations.</param>
    /// <param name="writesErrors">Whether it also takes the ICMP errors that the relays send.</param>
    public Replayer(IEnumerable<TranslationTable> tables, PcapWriter? output, bool writesErrors)
    {
        var defaultFirst = tables.OrderByDescending(table => table.Name == Api.Rules.MappingRules.DefaultPrefixName);
        _relays = [.. defaultFirst.Select(table => new RoutedRelay(table, () => _clock.Now))];
        _output = output;
        _writesErrors = writesErrors;
    }

    /// <summary>One verdict for each frame. That of a fragment which waits for its first one comes when the wait ends.</summary>
    public IEnumerable<FrameVerdict> Replay(IEnumerable<Frame> frames)
    {
        foreach (var frame in frames)
        {
            _time = frame.Microseconds;
            _clock.AdvanceTo(_time);
            foreach (var expired in ResumeHeld())
                yield return expired;
            if (Replay(frame) is { } verdict)
                yield return verdict;
            foreach (var released in ResumeHeld())
                yield return released;
        }
    }

    /// <summary>The verdicts on the fragments that still wait when the capture ends.</summary>
    public IEnumerable<FrameVerdict> Finish()
    {
        _clock.RunOut();
        return ResumeHeld();
    }

    public void Send(PacketBuffer packet)
    {
        _firstSent ??= PacketSummary.Describe(packet.Bytes);
        _sent++;
        _output?.Write(_time, packet.Bytes);
    }

    private static string? MappingOf(TranslationTable table, in Verdict verdict) =>
        verdict.MappingIndex != MappingTable.NotFound ? table.Mappings[verdict.MappingIndex].Name
        : verdict.BalancedIndex != MappingTable.NotFound ? table.Balanced[verdict.BalancedIndex].Name
        : null;

    /// <summary>Null if the frame is held.</summary>
    private FrameVerdict? Replay(in Frame frame)
    {
        FrameVerdict result = new(++_frames);
        if (LinkLayer.Unwrap(frame, out var packet) is { } cause)
            return result with { Cause = cause };

        (_firstSent, _sent) = (null, 0);
        if (UnsizedPacket.Is(packet))
            return ReplayUnsized(packet, frame.IsCutShort, result);

        result = result with { Packet = PacketSummary.Describe(packet) };
        if (frame.IsCutShort && !IPv4Packet.TryParse(packet, out _) && !IPv6Packet.TryParse(packet, out _))
            return CutShort(packet, result);

        _packet.Load(packet[..Math.Min(packet.Length, PacketBuffer.Capacity)]);
        CapturedChecksum.FinishIfPartial(_packet.Bytes);
        return Translate(result);
    }

    private static FrameVerdict CutShort(Span<byte> packet, FrameVerdict result) =>
        result with { Cause = $"only {packet.Length} of its bytes were captured: capture with tcpdump -s 0" };

    private FrameVerdict? ReplayUnsized(Span<byte> packet, bool isCutShort, FrameVerdict result)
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
            if (Translate(result) is not { } verdict)
                return null;

            result = verdict;
            if (result.Cause is not null)
                break;
        }

        return result;
    }

    private FrameVerdict? Translate(FrameVerdict result)
    {
        var routed = Array.Find(_relays, relay => relay.Attracts(_packet.Bytes));
        var relay = routed ?? _relays[0];
        return Conclude(relay, _translator.Translate(relay.Rules, _packet, this), result with { IsRouted = routed is not null });
    }

    private IEnumerable<FrameVerdict> ResumeHeld()
    {
        foreach (var relay in _held.Count == 0 ? [] : _relays)
        {
            while (relay.Fragments.TryTake(_packet, out var fragment))
            {
                var index = _held.FindIndex(held => held.Relay == relay && _packet.Bytes.SequenceEqual(held.Bytes));
                var result = _held[index].Result;
                _held.RemoveAt(index);
                (_firstSent, _sent) = (null, 0);
                if (Conclude(relay, _translator.Resume(relay.Rules, _packet, fragment, this), result) is { } verdict)
                    yield return verdict;
            }
        }
    }

    private FrameVerdict? Conclude(RoutedRelay relay, in Verdict verdict, FrameVerdict result)
    {
        if (verdict.IsHeld)
        {
            _held.Add(new(relay, _packet.Bytes.ToArray(), result with { WasHeld = true }));
            return null;
        }

        var rules = relay.Rules;
        var answer = result.IsRouted && rules.Settings.IcmpErrorsPerSecond > 0 ? ErrorReplies.Choose(_packet, verdict) : null;
        result = result with
        {
            Translation = _firstSent,
            PacketsOut = _sent,
            IsAnswered = verdict.IsAnswered,
            TranslationPrefix = rules.Table.Name,
            Mapping = MappingOf(rules.Table, verdict),
            Drop = verdict.Drop,
            Cause = verdict.IsDropped ? PacketSummary.Explain(_packet.Bytes, verdict) : null,
            Answer = answer,
        };
        if (answer is { } error && _writesErrors)
            _translator.SendError(rules, _packet, verdict, error, _answer, this);
        return result;
    }

    /// <param name="Bytes">The fragment as the relay holds it, by which it is known when the wait ends.</param>
    private sealed record HeldFrame(RoutedRelay Relay, byte[] Bytes, FrameVerdict Result);
}
