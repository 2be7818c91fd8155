using Siit.Linux;
using Siit.Linux.Polling;
using Siit.Linux.Tun;
using Siit.Translation.Packets;

namespace Siit.Relay.Workers;

/// <summary>A worker's buffers for arriving frames. With a ring, one system call fills several.</summary>
internal sealed class ReadBatch(IoRing? ring)
{
    private const int MostFrames = 16;

    // Super-packets gain nothing from a batch, and would push each other out of the cache.
    private const int MostBytes = 32 * 1024;

    private readonly PacketBuffer[] _packets = [.. Enumerable.Range(0, ring is null ? 1 : MostFrames).Select(_ => new PacketBuffer())];
    private readonly int[] _results = new int[MostFrames];
    private int _nextCount = 1;

    public PacketBuffer this[int index] => _packets[index];

    /// <summary>Returns, for each buffer that was tried, its frame's length or a negative errno.</summary>
    public ReadOnlySpan<int> Fill(TunQueue queue)
    {
        var results = _results.AsSpan(0, _nextCount);
        if (results.Length == 1)
        {
            results[0] = queue.Read(EmptyFrame(0));
        }
        else
        {
            for (var i = 0; i < results.Length; i++)
                ring!.AddRead(queue.Descriptor, EmptyFrame(i));
            ring!.Run(results);
        }

        // A read that finds nothing is wasted, so the batch grows only while the queue keeps it full.
        var (frames, bytes) = (0, 0);
        foreach (var length in results)
            (frames, bytes) = length > 0 ? (frames + 1, bytes + length) : (frames, bytes);
        _nextCount = Math.Clamp(bytes > MostBytes / 2 ? frames * MostBytes / bytes : Math.Max(2, 2 * frames), 1, _packets.Length);
        return results;
    }

    /// <summary>Reads one bare packet, with no offload header, and returns its frame's length or a negative errno.</summary>
    public ReadOnlySpan<int> Fill(FileDescriptor source)
    {
        var frame = EmptyFrame(0);
        frame[..VirtioNetHeader.Size].Clear();
        var length = source.Read(frame[VirtioNetHeader.Size..]);
        _results[0] = length < 0 ? length : VirtioNetHeader.Size + length;
        return _results.AsSpan(0, 1);
    }

    private Span<byte> EmptyFrame(int index)
    {
        _packets[index].Reset(PacketBuffer.Capacity);
        return _packets[index].Framed(VirtioNetHeader.Size);
    }
}
