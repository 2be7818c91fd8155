using System.Diagnostics;
using Siit.Linux;
using Siit.Linux.Bpf;

namespace Siit.Relay.FastPath;

/// <summary>Writes the maps of directory.h, which a program may be reading. Each call takes effect with one store.</summary>
internal sealed class KernelDirectory : IDisposable
{
    private const int WordsInBucket = 8;

    // A packet may still be reading a record that has just been replaced. It needs microseconds.
    private static readonly TimeSpan RestBeforeReuse = TimeSpan.FromSeconds(1);

    private readonly SharedArray _buckets, _records;
    private readonly int _capacity;

    // Records are handed out in blocks whose lengths are powers of two. Most are of one record, and are not listed here.
    private readonly Dictionary<int, int> _longBlocks = [];
    private readonly Dictionary<int, Queue<(int First, long FreedAt)>> _freedByLength = [];
    private int _firstUnused = 1;

    /// <param name="entries">The entries that it starts with. There is room for as many again.</param>
    /// <param name="spareRecords">Further room.</param>
    public KernelDirectory(IReadOnlyCollection<DirectoryEntry> entries, int spareRecords)
    {
        // With at most one key for each bucket, one bucket in a million overflows. The seed is random, so nobody can aim at one.
        Shape = new((ulong)Random.Shared.NextInt64(), 2 * entries.Count + spareRecords / 2 + 1);
        _capacity = 2 * entries.Sum(entry => entry.BlockLength) + spareRecords + 1;
        _buckets = SharedArray.Create("buckets", WordsInBucket, (int)Shape.Count);
        try
        {
            _records = SharedArray.Create("records", DirectoryEntry.WordsInRecord, _capacity);
        }
        catch
        {
            _buckets.Dispose();
            throw;
        }
    }

    public KernelSlots Shape { get; }

    public IEnumerable<BpfMap> Maps => [_buckets.Map, _records.Map];

    /// <summary>Adds the entry, or replaces the entry of the same key. Says whether the key is new.</summary>
    /// <exception cref="LinuxException">There is no room: <see cref="Errno.NoBufferSpace"/>.</exception>
    public bool Put(DirectoryEntry entry)
    {
        var bucket = BucketOf(entry.Key, out var fingerprint);
        var index = IndexOf(bucket, fingerprint);
        var old = index < 0 ? 0 : (int)(uint)bucket[index];
        if (old != 0 && DirectoryEntry.KeyIn(WordsFrom(old)) != entry.Key)
            throw NoRoom();
        if (old != 0 && WordsFrom(old).StartsWith(entry.Words))
            return false;

        if (index < 0 && (index = bucket.IndexOf(0UL)) < 0)
            throw NoRoom();
        var first = Allocate(entry.BlockLength);
        entry.Words.CopyTo(WordsFrom(first));
        Volatile.Write(ref bucket[index], (ulong)fingerprint << 32 | (uint)first);
        if (old != 0)
            Free(old);
        return old == 0;
    }

    /// <summary>Says whether the key was there.</summary>
    public bool Remove(KernelKey key)
    {
        var bucket = BucketOf(key, out var fingerprint);
        var index = IndexOf(bucket, fingerprint);
        var first = index < 0 ? 0 : (int)(uint)bucket[index];
        if (first == 0 || DirectoryEntry.KeyIn(WordsFrom(first)) != key)
            return false;

        Volatile.Write(ref bucket[index], 0);
        Free(first);
        return true;
    }

    public void Dispose()
    {
        _buckets.Dispose();
        _records.Dispose();
    }

    private static LinuxException NoRoom() => new(Errno.NoBufferSpace, "add to the fast path's directory");

    private static int IndexOf(ReadOnlySpan<ulong> bucket, uint fingerprint)
    {
        for (var index = 0; index < bucket.Length; index++)
        {
            if (bucket[index] != 0 && bucket[index] >> 32 == fingerprint)
                return index;
        }

        return -1;
    }

    private Span<ulong> BucketOf(KernelKey key, out uint fingerprint)
    {
        var hash = KernelHash.Of(Shape.Seed, key);
        fingerprint = (uint)hash;
        return _buckets.GetSpan().Slice(Shape.SlotOf((uint)(hash >> 32)) * WordsInBucket, WordsInBucket);
    }

    private Span<ulong> WordsFrom(int record) => _records.GetSpan()[(record * DirectoryEntry.WordsInRecord)..];

    private int Allocate(int length)
    {
        int first;
        if (_freedByLength.TryGetValue(length, out var freed) && freed.TryPeek(out var oldest) &&
            Stopwatch.GetElapsedTime(oldest.FreedAt) >= RestBeforeReuse)
        {
            first = freed.Dequeue().First;
        }
        else
        {
            first = _firstUnused + length <= _capacity ? _firstUnused : throw NoRoom();
            _firstUnused += length;
        }

        if (length > 1)
            _longBlocks[first] = length;
        return first;
    }

    private void Free(int first)
    {
        var length = _longBlocks.GetValueOrDefault(first, 1);
        if (!_freedByLength.TryGetValue(length, out var freed))
            _freedByLength[length] = freed = new();
        freed.Enqueue((first, Stopwatch.GetTimestamp()));
    }
}
