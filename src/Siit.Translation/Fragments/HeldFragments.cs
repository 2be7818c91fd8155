using Siit.Translation.Packets;
using Siit.Translation.Tables;

namespace Siit.Translation.Fragments;

/// <summary>Copies of later fragments that came before their first one: a ring of fixed size, oldest first. For one thread.</summary>
internal sealed class HeldFragments
{
    /// <summary>Past this many, the oldest is given up. A flood so shortens the wait, and never shuts other senders out.</summary>
    public const int Limit = 448;

    /// <summary>A jumbo frame.</summary>
    public const int LongestFragment = 9216;

    // Each worker can add one fragment past the limit before it gives up the oldest.
    private const int Capacity = Limit + 64;

    private readonly byte[] _bytes = GC.AllocateUninitializedArray<byte>(Capacity * LongestFragment);
    private readonly Entry[] _entries = new Entry[Capacity];

    // Positions only grow. An entry between them is empty if it was taken out of turn.
    private long _oldest, _next;
    private int _releasedCount;

    public bool IsEmpty => _oldest == _next;

    /// <summary>Whether <see cref="TryTake"/> has a fragment, whatever the time.</summary>
    public bool HasDue => _releasedCount > 0 || _next - _oldest > Limit;

    public bool TryAdd(in DatagramKey key, ReadOnlySpan<byte> fragment, in Verdict verdict, TranslationTable table, long expiresAt)
    {
        if (fragment.Length > LongestFragment || _next - _oldest == Capacity)
            return false;

        At(_next) = new(key, fragment.Length, verdict, table, expiresAt, IsReleased: false);
        fragment.CopyTo(BytesAt(_next));
        _next++;
        return true;
    }

    /// <summary>Marks the fragments of one packet as free to go on.</summary>
    public void Release(in DatagramKey key)
    {
        for (var position = _oldest; position < _next; position++)
        {
            ref var entry = ref At(position);
            if (entry.Key == key && !entry.IsEmpty && !entry.IsReleased)
            {
                entry.IsReleased = true;
                _releasedCount++;
            }
        }
    }

    /// <summary>Takes a released fragment, or else the oldest if it has waited too long or the ring is past its limit.</summary>
    public bool TryTake(long now, PacketBuffer output, out HeldFragment held)
    {
        held = default;
        if (!HasDue && (IsEmpty || now < At(_oldest).ExpiresAt))
            return false;

        var position = _oldest;
        while (_releasedCount > 0 && !At(position).IsReleased)
            position++;

        ref var entry = ref At(position);
        output.Load(BytesAt(position));
        held = new(entry.Verdict, entry.Table, entry.IsReleased);
        _releasedCount -= entry.IsReleased ? 1 : 0;
        entry = default;
        while (!IsEmpty && At(_oldest).IsEmpty)
            _oldest++;
        return true;
    }

    private ref Entry At(long position) => ref _entries[position % Capacity];

    private Span<byte> BytesAt(long position) => _bytes.AsSpan((int)(position % Capacity) * LongestFragment, At(position).Length);

    private record struct Entry(DatagramKey Key, int Length, Verdict Verdict, TranslationTable Table, long ExpiresAt, bool IsReleased)
    {
        public readonly bool IsEmpty => Length == 0;
    }
}

/// <summary>A fragment whose wait has ended.</summary>
/// <param name="Verdict">The drop that the wait put off.</param>
/// <param name="Table">The table that the verdict's indexes refer to.</param>
/// <param name="IsReleased">Its first fragment has come. Otherwise the drop stands.</param>
internal readonly record struct HeldFragment(Verdict Verdict, TranslationTable Table, bool IsReleased);
