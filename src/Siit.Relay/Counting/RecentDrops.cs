using Microsoft.Extensions.Logging;
using Siit.Translation.Packets;

namespace Siit.Relay.Counting;

/// <summary>One dropped packet, in words.</summary>
public sealed record DropSample(DateTimeOffset Time, DropReason Reason, string Packet, string Explanation);

/// <summary>
/// The headers of the last few packets dropped for each reason, so that a flood of one kind hides no other. It also
/// logs the drops for which RFC 7915 asks for an event, one a minute of each kind.
/// </summary>
internal sealed class RecentDrops(string relay, ILogger log)
{
    private const int PerReason = 4;

    // Enough for an ICMPv6 error's own headers and those that it quotes.
    private const int BytesKept = 112;
    private const long MillisecondsBetweenEvents = 60_000;

    private readonly Entry[] _entries = new Entry[(DropReasons.All.Count + 1) * PerReason];
    private readonly byte[] _headers = new byte[(DropReasons.All.Count + 1) * PerReason * BytesKept];
    private readonly (int Next, long NextEventAt)[] _reasons = new (int, long)[DropReasons.All.Count + 1];
    private readonly Lock _gate = new();

    /// <summary>Never waits: while another thread is here, the packet goes unsampled.</summary>
    public void Record(ReadOnlySpan<byte> packet, in Verdict verdict)
    {
        if (!_gate.TryEnter())
            return;

        ref var reason = ref _reasons[(int)verdict.Drop];
        var index = (int)verdict.Drop * PerReason + reason.Next;
        reason.Next = (reason.Next + 1) % PerReason;

        var kept = packet[..Math.Min(packet.Length, BytesKept)];
        kept.CopyTo(_headers.AsSpan(index * BytesKept));
        _entries[index] = new(DateTimeOffset.UtcNow, verdict, kept.Length);
        if (CallsForEvent(verdict.Drop) && Environment.TickCount64 >= reason.NextEventAt)
        {
            reason.NextEventAt = Environment.TickCount64 + MillisecondsBetweenEvents;
            LogLater(Describe(index));
        }

        _gate.Exit();
    }

    /// <summary>The newest first.</summary>
    public IReadOnlyList<DropSample> Read()
    {
        lock (_gate)
        {
            var used = Enumerable.Range(0, _entries.Length).Where(index => _entries[index].Verdict.IsDropped);
            return [.. used.Select(Describe).OrderByDescending(sample => sample.Time)];
        }
    }

    /// <summary>RFC 7915 §4.5 and §5.1.1.</summary>
    private static bool CallsForEvent(DropReason reason) =>
        reason is DropReason.UdpZeroChecksum or DropReason.UdpZeroChecksumFragment or DropReason.HeaderAfterFragment;

    // Writing a log may block, which a worker must not.
    private void LogLater(DropSample sample) => ThreadPool.QueueUserWorkItem(_ => log.LogWarning(
        "{Relay}: dropped {Packet}: {Explanation}. {Cure}", relay, sample.Packet, sample.Explanation, sample.Reason.Text().Cure));

    private DropSample Describe(int index)
    {
        var (time, verdict, length) = _entries[index];
        var headers = _headers.AsSpan(index * BytesKept, length);
        return new(time, verdict.Drop, PacketSummary.Describe(headers), PacketSummary.Explain(headers, verdict));
    }

    private readonly record struct Entry(DateTimeOffset Time, Verdict Verdict, int Length);
}
