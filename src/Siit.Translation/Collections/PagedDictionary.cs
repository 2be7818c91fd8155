using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Siit.Translation.Collections;

/// <summary>A hash table with linear probing in a <see cref="PagedList{T}"/>. It forks as cheaply, under the same rule.</summary>
internal sealed class PagedDictionary<TKey, TValue> where TKey : struct, IEquatable<TKey>
{
    private const int FewestSlots = 128, MostSpareSlots = 1 << 15;

    private PagedList<Slot> _slots = new(FewestSlots);

    public int Count { get; private set; }

    public PagedDictionary<TKey, TValue> Fork() => new() { _slots = _slots.Fork(), Count = Count };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGetValue(TKey key, [MaybeNullWhen(false)] out TValue value)
    {
        ref readonly var slot = ref Find(key, out _);
        value = slot.Value;
        return slot.IsUsed;
    }

    public TValue? GetValueOrDefault(TKey key) => Find(key, out _).Value;

    /// <summary>Adds the key, or replaces its value.</summary>
    public void Set(TKey key, TValue value)
    {
        Reserve(1);
        if (!Find(key, out var index).IsUsed)
            Count++;
        _slots[index] = new(key, value, IsUsed: true);
    }

    public void Remove(TKey key)
    {
        if (!Find(key, out var gap).IsUsed)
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

    /// <summary>Makes room for so many more keys.</summary>
    public void Reserve(int more)
    {
        // Most searches of a sparse table end at their first slot. A large table is denser, to save memory and cache misses.
        var keys = Count + more;
        var needed = keys + Math.Max(keys, Math.Min(7 * keys, MostSpareSlots));
        if (needed <= _slots.Count)
            return;

        var old = _slots;
        _slots = new(needed + old.Count / 2);
        for (var index = 0; index < old.Count; index++)
        {
            if (old.At(index) is not { IsUsed: true } slot)
                continue;

            Find(slot.Key, out var place);
            _slots[place] = slot;
        }
    }

    /// <summary>The key's slot, or the free slot that it would get.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref readonly Slot Find(TKey key, out int index)
    {
        for (index = HomeOf(key); ; index = After(index))
        {
            ref readonly var slot = ref _slots.At(index);
            if (!slot.IsUsed || key.Equals(slot.Key))
                return ref slot;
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
