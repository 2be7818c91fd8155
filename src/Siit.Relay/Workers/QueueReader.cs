using Siit.Linux;
using Siit.Linux.Tun;
using Siit.Relay.Counting;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Relay.Workers;

/// <summary>Reads packets from one queue of a device, or from a raw socket, and hands each to the relay's handler.</summary>
/// <remarks>
/// A packet's way through the TUN path:
/// <list type="number">
/// <item><see cref="Workers.Worker"/> learns from epoll that the queue has packets.</item>
/// <item><see cref="ReadBatch"/> reads them, and <see cref="VirtioOffloads"/> decodes each one's offload header.</item>
/// <item><see cref="SegmentTrain"/> joins TCP segments that the kernel has had to cut apart.</item>
/// <item>The plan's <see cref="Plans.IPacketHandler"/> translates or tunnels the packet.</item>
/// <item><see cref="QueueWriter"/> writes the result to the same queue, through <see cref="WriteBatch{TNote}"/>, and counts it.</item>
/// </list>
/// </remarks>
internal sealed class QueueReader(Worker worker, TunQueue queue, SharedRelayState relay, int queueIndex)
{
    // Long enough to spread the cost of waiting, short enough that a flooded device does not starve the others.
    private const int BatchSize = 64;

    private static ulong s_lastToken;

    private readonly QueueWriter _writer = new(worker, queue, relay, relay.Counters[queueIndex]);

    /// <summary>Identifies this reader in its worker's epoll set.</summary>
    public ulong Token { get; } = Interlocked.Increment(ref s_lastToken);

    public Worker Worker => worker;

    /// <summary>If set, packets are read from this socket, and the queue is only written to.</summary>
    public RawSocket? RawSocket { get; init; }

    /// <summary>Whether the handler takes TCP super-packets.</summary>
    public bool JoinsSegments { get; init; }

    public FileDescriptor Source => RawSocket?.Descriptor ?? queue.Descriptor;

    /// <summary>False if the queue is broken for good.</summary>
    public bool TryDrainBatch()
    {
        var batch = worker.ReadBatch;
        for (var handled = 0; ;)
        {
            var lengths = RawSocket is null ? batch.Fill(queue) : batch.Fill(Source);
            for (var i = 0; i < lengths.Length; i++)
            {
                if (lengths[i] >= VirtioNetHeader.Size)
                    handled += Take(batch[i], lengths[i]);
            }

            var isEmpty = lengths[^1] < VirtioNetHeader.Size;
            var isLast = isEmpty || handled >= BatchSize;
            if (isLast && !worker.Train.IsEmpty)
                Handle(worker.Train.Take());
            _writer.Flush();
            if (isLast)
                return lengths[^1] is not -Errno.BadDescriptorState;
        }
    }

    /// <summary>Drops the relay's held fragments that have waited too long. True if it still holds others.</summary>
    public bool SweepFragments()
    {
        var fragments = relay.FlowState.Fragments;
        while (fragments.TryTakeExpired(worker.Reply, out var drop))
        {
            _writer.BeginPacket();
            _writer.Count(worker.Reply, drop, MappingSeries.Unnamed);
        }

        return fragments.IsHolding;
    }

    /// <summary>Returns how many packets that has completed. A segment that joins a train is none.</summary>
    private int Take(PacketBuffer packet, int frameLength)
    {
        packet.Truncate(frameLength - VirtioNetHeader.Size);
        if (IsLinkLocalMulticast(packet.Bytes))
            return 1;

        packet.Offload = VirtioOffloads.Of(VirtioNetHeader.Read(packet.Framed(VirtioNetHeader.Size)));
        var train = worker.Train;
        if (JoinsSegments && train.TryAdd(packet))
            return 0;
        if (!train.IsEmpty)
        {
            Handle(train.Take());
            if (train.TryAdd(packet))
                return 1;
        }

        Handle(packet);
        return 1;
    }

    private void Handle(PacketBuffer packet)
    {
        _writer.BeginPacket();
        relay.Handler.Handle(packet, _writer);
    }

    /// <summary>The host's own MLD reports to ff02::16, sent on every link that comes up. They are nobody's traffic.</summary>
    private static bool IsLinkLocalMulticast(ReadOnlySpan<byte> packet) =>
        packet.Length >= IPv6Packet.MinHeaderLength && packet[0] >> 4 == 6 && packet[24..] is [0xFF, 0x02, ..];
}
