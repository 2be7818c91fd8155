using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Translation.Fragments;

/// <summary>The facts about a first fragment that the later ones lack.</summary>
/// <param name="Host">The IPv6 host that was chosen for an IPv4 fragment, if one was.</param>
internal readonly record struct FirstFragment(Ports Ports, IPv6Address? Host = null);

/// <summary>A cache of recent first fragments, of fixed size. A new entry replaces the oldest of its bucket. For one thread.</summary>
internal sealed class FirstFragments
{
    public const int Capacity = 1 << 14;

    private const int EntriesInBucket = 4;

    private readonly Entry[] _entries = new Entry[Capacity];
    private long _added;

    public void Add(in DatagramKey key, in FirstFragment first, long expiresAt)
    {
        var bucket = BucketOf(key);
        var taken = 0;
        for (var index = 1; index < bucket.Length && bucket[taken].Key != key; index++)
        {
            if (bucket[index].Key == key || bucket[index].Sequence < bucket[taken].Sequence)
                taken = index;
        }

        bucket[taken] = new(key, first, expiresAt, ++_added);
    }

    public FirstFragment? Find(in DatagramKey key, long now)
    {
        foreach (ref var entry in BucketOf(key))
        {
            if (entry.Key == key && now < entry.ExpiresAt)
                return entry.First;
        }

        return null;
    }

    private Span<Entry> BucketOf(in DatagramKey key) =>
        _entries.AsSpan((int)((uint)key.GetHashCode() % (Capacity / EntriesInBucket)) * EntriesInBucket, EntriesInBucket);

    /// <param name="Sequence">Orders entries by age, which the coarse clock cannot do within one tick.</param>
    private readonly record struct Entry(DatagramKey Key, FirstFragment First, long ExpiresAt, long Sequence);
}
