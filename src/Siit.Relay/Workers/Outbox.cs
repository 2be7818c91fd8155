using Siit.Linux.Polling;
using Siit.Linux.Tun;
using Siit.Translation.Packets;

namespace Siit.Relay.Workers;

/// <summary>
/// Copies of a worker's short frames, which are written in one system call. Their packets are counted only then, when it is known
/// whether they passed.
/// </summary>
internal sealed class Outbox(IoRing? ring)
{
    private const int LongestFrame = 2048;

    private readonly byte[] _frames = GC.AllocateUninitializedArray<byte>(IoRing.Capacity * LongestFrame, pinned: true);
    private readonly Entry[] _entries = new Entry[IoRing.Capacity];
    private readonly int[] _results = new int[IoRing.Capacity];
    private int _count;

    /// <summary>False if the frame has to be written at once, after a <see cref="Flush"/>.</summary>
    /// <param name="frame">What to write.</param>
    /// <param name="number">Tells the packet that it came from apart from the one before.</param>
    public bool TryAdd(ReadOnlySpan<byte> frame, int number)
    {
        if (ring is null || frame.Length > LongestFrame || _count == _entries.Length)
            return false;

        _entries[_count] = new(frame.Length, number);
        frame.CopyTo(FrameAt(_count++));
        return true;
    }

    /// <summary>False if no frame of that packet is waiting, so that it can be counted at once.</summary>
    public bool TryCountLater(int number, in Verdict verdict, int series)
    {
        if (_count == 0 || _entries[_count - 1].Number != number)
            return false;

        _entries[_count - 1] = _entries[_count - 1] with { Verdict = verdict, Series = series };
        return true;
    }

    /// <summary>Returns the number of the last packet of which a frame could not be written, if any.</summary>
    public int? Flush(TunQueue queue, Lane lane)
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

        int? failed = null;
        for (var i = 0; i < _count; i++)
        {
            var entry = _entries[i];
            failed = _results[i] < 0 ? entry.Number : failed;
            if (entry.Verdict is { } verdict)
                lane.CountNow(FrameAt(i)[VirtioNetHeader.Size..], verdict, entry.Series, writeFailed: failed == entry.Number);
        }

        _count = 0;
        return failed;
    }

    private Span<byte> FrameAt(int index) => _frames.AsSpan(index * LongestFrame, _entries[index].Length);

    private readonly record struct Entry(int Length, int Number, Verdict? Verdict = null, int Series = 0);
}
