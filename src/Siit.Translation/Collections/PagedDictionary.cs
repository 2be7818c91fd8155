using System.Diagnostics.CodeAnalysis;

namespace Siit.Translation.Collections;

/// <summary>A hash table with linear probing in a <see cref="PagedList{T}"/>. It forks as cheaply, under the same rule.</summary>
internal sealed class PagedDictionary<TKey, TValue> where TKey : struct, IEquatable<TKey>
{
    private const int FewestSlots = 128;

    private PagedList<Slot> _slots = new(FewestSlots);

    public int Count { get; private set; }

    public PagedDictionary<TKey, TValue> Fork() => new() { _slots = _slots.Fork(), Count = Count };

    public bool TryGetValue(TKey key, [MaybeNullWhen(false)] out TValue value)
    {
        ref readonly var slot = ref _slots.At(IndexOf(key));
        value = slot.Value;
        return slot.IsUsed;
    }

    public TValue? GetValueOrDefault(TKey key) => _slots.At(IndexOf(key)).Value;

    /// <summary>Adds the key, or replaces its value.</summary>
    public void Set(TKey key, TValue value)
    {
        Reserve(1);
        var index = IndexOf(key);
        if (!_slots.At(index).IsUsed)
            Count++;
        _slots[index] = new(key, value, IsUsed: true);
    }

    public void Remove(TKey key)
    {
        var gap = IndexOf(key);
        if (!_slots.At(gap).IsUsed)
            return;

        // A search ends at the first free slot, so each later key whose search crosses the gap moves into it.
        for (var index = After(gap); _slots.At(index).IsUsed; index = After(index))
        {
            if (Distance(HomeOf(_slots.At(index).Key), index) >= Distance(gap, index))
            {
                _slots[gap] = _slots[index];
                gap = index;
            }
        }

        _slots[gap] = default;
        Count--;
    }

    /// <summary>Makes room for so many more keys. Searches stay short while a third of the slots are free.</summary>
    public void Reserve(int more)
    {
        var needed = Count + more;
        if (3 * needed <= 2 * _slots.Count)
            return;

        var old = _slots;
        _slots = new(2 * needed);
        for (var index = 0; index < old.Count; index++)
        {
            if (old.At(index) is { IsUsed: true } slot)
                _slots[IndexOf(slot.Key)] = slot;
        }
    }

    /// <summary>The key's slot, or the free slot that it would get.</summary>
    private int IndexOf(TKey key)
    {
        for (var index = HomeOf(key); ; index = After(index))
        {
            ref readonly var slot = ref _slots.At(index);
            if (!slot.IsUsed || key.Equals(slot.Key))
                return index;
        }
    }

    private int HomeOf(TKey key)
    {
        // An IPv4 address is its own hash code. Two rounds spread addresses at any regular spacing.
        const uint GoldenRatio = 0x9E3779B9;
        var hash = (uint)key.GetHashCode() * GoldenRatio;
        hash = (hash ^ hash >> 16) * GoldenRatio;
        return (int)((ulong)hash * (uint)_slots.Count >> 32);
    }

    private int After(int index) => index + 1 == _slots.Count ? 0 : index + 1;

    private int Distance(int from, int to) => to >= from ? to - from : to - from + _slots.Count;

    private readonly record struct Slot(TKey Key, TValue Value, bool IsUsed);
}
