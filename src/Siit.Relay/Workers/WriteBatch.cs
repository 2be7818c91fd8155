using Siit.Linux.Polling;
using Siit.Linux.Tun;

namespace Siit.Relay.Workers;

/// <summary>Copies of a worker's short frames, which are written in one system call.</summary>
/// <typeparam name="TNote">The caller's data about each frame, which the batch only stores.</typeparam>
internal sealed class WriteBatch<TNote>(IoRing? ring) where TNote : struct
{
    private const int LongestFrame = 2048;

    private readonly byte[] _frames = GC.AllocateUninitializedArray<byte>(IoRing.Capacity * LongestFrame, pinned: true);
    private readonly int[] _lengths = new int[IoRing.Capacity];
    private readonly int[] _results = new int[IoRing.Capacity];
    private readonly TNote[] _notes = new TNote[IoRing.Capacity];
    private int _count;

    /// <summary>The note of each waiting frame.</summary>
    public Span<TNote> Notes => _notes.AsSpan(0, _count);

    /// <summary>False if the frame cannot wait here. The caller then writes the batch, and the frame after it.</summary>
    public bool TryAdd(ReadOnlySpan<byte> frame, in TNote note)
    {
        if (ring is null || frame.Length > LongestFrame || _count == IoRing.Capacity)
            return false;

        _lengths[_count] = frame.Length;
        _notes[_count] = note;
        frame.CopyTo(FrameAt(_count++));
        return true;
    }

    /// <summary>Returns each frame's result: negative for an errno. Frames and notes stay until <see cref="Clear"/>.</summary>
    public ReadOnlySpan<int> Write(TunQueue queue)
    {
        if (_count == 1)
        {
            _results[0] = queue.Write(FrameAt(0));
        }
        else if (_count > 1)
        {
            for (var i = 0; i < _count; i++)
                ring!.AddWrite(queue.Descriptor, FrameAt(i));
            ring!.Run(_results);
        }

        return _results.AsSpan(0, _count);
    }

    public Span<byte> FrameAt(int index) => _frames.AsSpan(index * LongestFrame, _lengths[index]);

    public void Clear() => _count = 0;
}
