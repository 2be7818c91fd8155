using Siit.Linux;
using Siit.Linux.Tun;
using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Wire;

namespace Siit.Relay.Workers;

/// <summary>One queue of one device, on its worker: packets are read from it, handled, and written back to it.</summary>
internal sealed class Lane(Worker worker, TunQueue queue, Port port, int index) : IPacketOutput
{
    // Long enough to spread the cost of waiting, short enough that a flooded device does not starve the others.
    private const int BatchSize = 64;

    private static ulong s_lastToken;

    private bool _writeFailed;
    private int _packetNumber;

    public ulong Token { get; } = Interlocked.Increment(ref s_lastToken);

    public Worker Worker => worker;

    /// <summary>Where packets come from, if not from the queue.</summary>
    public RawSocket? Inlet { get; init; }

    public FileDescriptor Source => Inlet?.Descriptor ?? queue.Descriptor;

    public Translator Translator => worker.Translator;

    public PacketBuffer Reply => worker.Reply;

    public LaneCounters Counters { get; } = port.Counters[index];

    /// <summary>False if the queue is broken for good.</summary>
    public bool TryDrainBatch()
    {
        var inbox = worker.Inbox;
        for (var read = 0; read < BatchSize;)
        {
            var lengths = Inlet is null ? inbox.Fill(queue) : inbox.Fill(Source);
            for (var i = 0; i < lengths.Length; i++)
            {
                if (lengths[i] >= VirtioNetHeader.Size)
                    Handle(inbox[i], lengths[i]);
            }

            Flush();
            if (lengths[^1] < VirtioNetHeader.Size)
                return lengths[^1] is not -Errno.BadDescriptorState;
            read += lengths.Length;
        }

        return true;
    }

    public void Send(PacketBuffer packet)
    {
        var frame = packet.Framed(VirtioNetHeader.Size);
        VirtioOffloads.HeaderFor(packet).Write(frame);
        if (worker.Outbox.TryAdd(frame, _packetNumber))
            return;

        Flush();
        _writeFailed |= queue.Write(frame) < 0;
    }

    /// <summary>Counts the packet under its mapping's series or under its drop reason. True if it was dropped.</summary>
    public bool Count(PacketBuffer packet, Verdict verdict, int series) =>
        (verdict.IsDropped || _writeFailed || !worker.Outbox.TryCountLater(_packetNumber, verdict, series)) &&
        CountNow(packet.Bytes, verdict, series, _writeFailed);

    /// <summary>The same, for a packet of which nothing is still to be written.</summary>
    public bool CountNow(ReadOnlySpan<byte> packet, Verdict verdict, int series, bool writeFailed)
    {
        if (writeFailed)
            verdict.Drop = DropReason.WriteFailed;
        if (!verdict.IsDropped)
        {
            Counters.CountPassed(series, verdict);
            return false;
        }

        Counters.CountDropped(verdict);
        port.RecentDrops.Record(packet, verdict);
        return true;
    }

    /// <summary>Whether the rate limit leaves room for one more ICMP error of the relay's own, which is then counted.</summary>
    public bool TryOriginateError(int perSecond, bool isIPv6)
    {
        var allowed = port.ErrorLimit.TryTake(perSecond);
        Counters.CountError(allowed, isIPv6);
        return allowed;
    }

    private void Handle(PacketBuffer packet, int frameLength)
    {
        packet.Truncate(frameLength - VirtioNetHeader.Size);
        if (IsLinkChatter(packet.Bytes))
            return;

        packet.Offload = VirtioOffloads.Of(VirtioNetHeader.Read(packet.Framed(VirtioNetHeader.Size)));
        (_writeFailed, _packetNumber) = (false, _packetNumber + 1);
        port.Handler.Handle(packet, this);
    }

    private void Flush() => _writeFailed |= worker.Outbox.Flush(queue, this) == _packetNumber;

    /// <summary>The host's own MLD reports to ff02::16, sent on every link that comes up. They are nobody's traffic.</summary>
    private static bool IsLinkChatter(ReadOnlySpan<byte> packet) =>
        packet.Length >= IPv6Packet.MinHeaderLength && packet[0] >> 4 == 6 && packet[24..] is [0xFF, 0x02, ..];
}
