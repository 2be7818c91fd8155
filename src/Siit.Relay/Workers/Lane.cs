using Siit.Linux;
using Siit.Linux.Tun;
using Siit.Relay.Counting;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Relay.Workers;

/// <summary>One queue of one device, on its worker: packets are read from it, handled, and written back to it.</summary>
internal sealed class Lane(Worker worker, TunQueue queue, Port port, int index) : IPacketSink
{
    // Long enough to spread the cost of waiting, short enough that a flooded device does not starve the others.
    private const int BatchSize = 64;

    private static ulong s_lastToken;

    private bool _writeFailed;

    public ulong Token { get; } = Interlocked.Increment(ref s_lastToken);

    public Worker Worker => worker;

    /// <summary>Where packets come from, if not from the queue.</summary>
    public RawSocket? Inlet { get; init; }

    public FileDescriptor Source => Inlet?.Descriptor ?? queue.Descriptor;

    public Port Port => port;

    public LaneCounters Counters { get; } = port.Counters[index];

    /// <summary>False if the queue is broken for good.</summary>
    public bool TryDrainBatch()
    {
        var packet = worker.Packet;
        for (var i = 0; i < BatchSize; i++)
        {
            packet.Reset(PacketBuffer.Capacity);
            var frame = packet.Framed(VirtioNetHeader.Size);
            var length = Inlet is null ? queue.Read(frame) : ReadInlet(frame);
            if (length < VirtioNetHeader.Size)
                return length is not -Errno.BadDescriptorState;

            packet.Truncate(length - VirtioNetHeader.Size);
            if (IsLinkChatter(packet.Bytes))
                continue;

            packet.Offload = VirtioOffloads.Of(VirtioNetHeader.Read(frame));
            _writeFailed = false;
            port.Handler.Handle(packet, this);
        }

        return true;
    }

    public void Send(PacketBuffer packet)
    {
        var frame = packet.Framed(VirtioNetHeader.Size);
        VirtioOffloads.HeaderFor(packet).Write(frame);
        _writeFailed |= queue.Write(frame) < 0;
    }

    /// <summary>Counts the packet under its mapping's series or under its drop reason. True if it was dropped.</summary>
    public bool Count(PacketBuffer packet, Verdict verdict, int series)
    {
        if (_writeFailed)
            verdict.Drop = DropReason.WriteFailed;
        if (!verdict.IsDropped)
        {
            Counters.CountPassed(series, verdict);
            return false;
        }

        Counters.CountDropped(verdict);
        port.RecentDrops.Record(packet.Bytes, verdict);
        return true;
    }

    /// <summary>Whether the rate limit leaves room for one more ICMP error of the relay's own, which is then counted.</summary>
    public bool TryOriginateError(int perSecond, bool isIPv6)
    {
        var allowed = port.ErrorLimit.TryTake(perSecond);
        Counters.CountError(allowed, isIPv6);
        return allowed;
    }

    private int ReadInlet(Span<byte> frame)
    {
        frame[..VirtioNetHeader.Size].Clear();
        var length = Source.Read(frame[VirtioNetHeader.Size..]);
        return length < 0 ? length : VirtioNetHeader.Size + length;
    }

    /// <summary>The host's own MLD reports to ff02::16, sent on every link that comes up. They are nobody's traffic.</summary>
    private static bool IsLinkChatter(ReadOnlySpan<byte> packet) =>
        packet.Length >= IPv6Packet.MinHeaderLength && packet[0] >> 4 == 6 && packet[24..] is [0xFF, 0x02, ..];
}
