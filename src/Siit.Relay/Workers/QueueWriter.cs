using Siit.Linux.Tun;
using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;

namespace Siit.Relay.Workers;

/// <summary>
/// Writes a handler's packets to one queue of a device, and does all the counting of the TUN path. A packet has passed only if every
/// frame made from it was written, so a packet whose frames wait in the worker's batch is counted when the batch is written.
/// </summary>
internal sealed class QueueWriter(Worker worker, TunQueue queue, SharedRelayState relay, QueueCounters counters) : IPacketOutput
{
    private readonly WriteBatch<FrameNote> _batch = worker.WriteBatch;

    // The packet that is being handled, and whether the device has refused one of its frames.
    private int _packetNumber;
    private bool _writeFailed;

    public Translator Translator => worker.Translator;

    public PacketBuffer Reply => worker.Reply;

    public void BeginPacket()
    {
        _packetNumber++;
        _writeFailed = false;
    }

    public void Send(PacketBuffer packet)
    {
        var frame = packet.Framed(VirtioNetHeader.Size);
        VirtioOffloads.HeaderFor(packet).Write(frame);
        if (_batch.TryAdd(frame, new(_packetNumber)))
            return;

        Flush();
        _writeFailed |= queue.Write(frame) < 0;
    }

    public bool Count(PacketBuffer packet, Verdict verdict, int series)
    {
        if (verdict.IsHeld)
        {
            worker.ScheduleSweep();
            return false;
        }

        var notes = _batch.Notes;
        var isWaiting = notes.Length > 0 && notes[^1].PacketNumber == _packetNumber;
        if (!isWaiting || verdict.IsDropped || _writeFailed)
            return CountNow(packet.Bytes, verdict, series, _writeFailed);

        notes[^1] = new(_packetNumber, verdict, series);
        return false;
    }

    public bool TryOriginateError(int perSecond, bool isIPv6)
    {
        var allowed = relay.ErrorLimit.TryTake(perSecond);
        counters.CountError(allowed, isIPv6);
        return allowed;
    }

    /// <summary>Writes the waiting frames and counts their packets. Call it before the worker turns to another queue.</summary>
    public void Flush()
    {
        var results = _batch.Write(queue);
        var notes = _batch.Notes;
        int? failedPacket = null;
        for (var i = 0; i < results.Length; i++)
        {
            ref readonly var note = ref notes[i];
            if (results[i] < 0)
                failedPacket = note.PacketNumber;
            if (note.Verdict is { } verdict)
                CountNow(_batch.FrameAt(i)[VirtioNetHeader.Size..], verdict, note.Series, failedPacket == note.PacketNumber);
        }

        _writeFailed |= failedPacket == _packetNumber;
        _batch.Clear();
    }

    /// <summary>True if the packet was dropped.</summary>
    private bool CountNow(ReadOnlySpan<byte> packet, Verdict verdict, int series, bool writeFailed)
    {
        if (writeFailed)
            verdict.Drop = DropReason.WriteFailed;
        if (!verdict.IsDropped)
        {
            counters.CountPassed(series, verdict);
            return false;
        }

        counters.CountDropped(verdict);
        relay.RecentDrops.Record(packet, verdict);
        return true;
    }

    /// <summary>The packet that a waiting frame was made from. Only the packet's last frame carries the verdict to count.</summary>
    internal readonly record struct FrameNote(int PacketNumber, Verdict? Verdict = null, int Series = 0);
}
