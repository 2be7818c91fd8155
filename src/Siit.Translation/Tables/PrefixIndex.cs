using System.Numerics;
using Siit.Translation.Collections;

namespace Siit.Translation.Tables;

/// <summary>The prefixes of one address family, each with the index of its mapping: a hash table for each length in use.</summary>
/// <typeparam name="TBits">An address as a number.</typeparam>
/// <param name="maskOf">Gives the mask of a prefix length.</param>
internal sealed class PrefixIndex<TBits>(Func<int, TBits> maskOf) where TBits : struct, IBinaryInteger<TBits>
{
    // Longest first.
    private Level[] _levels = [];

    public int Count => _levels.Sum(level => level.Indexes.Count);

    /// <inheritdoc cref="PagedList{T}.Fork"/>
    public PrefixIndex<TBits> Fork() => new(maskOf)
    {
        _levels = Array.ConvertAll(_levels, level => level with { Indexes = level.Indexes.Fork() }),
    };

    public int FindLongest(TBits address)
    {
        foreach (ref readonly var level in _levels.AsSpan())
        {
            if (level.Indexes.TryGetValue(address & level.Mask, out var index))
                return index;
        }

        return MappingTable.NotFound;
    }

    public int FindExact(TBits network, int length) =>
        Existing(length) is { } indexes && indexes.TryGetValue(network, out var index) ? index : MappingTable.NotFound;

    /// <summary>Makes room for prefixes of these lengths, so that a large table is not hashed many times as it grows.</summary>
    public void Reserve(IEnumerable<int> lengths)
    {
        foreach (var (length, count) in lengths.CountBy(length => length))
            Ensure(length).Reserve(count);
    }

    public void Set(TBits network, int length, int index) => Ensure(length).Set(network, index);

    public void Remove(TBits network, int length) => Existing(length)?.Remove(network);

    /// <summary>Each length costs every lookup a search.</summary>
    public void DropUnusedLengths() => _levels = Array.FindAll(_levels, level => level.Indexes.Count > 0);

    private PagedDictionary<TBits, int>? Existing(int length)
    {
        foreach (var level in _levels)
        {
            if (level.Length == length)
                return level.Indexes;
        }

        return null;
    }

    private PagedDictionary<TBits, int> Ensure(int length)
    {
        if (Existing(length) is { } existing)
            return existing;

        Level added = new(length, maskOf(length), new());
        _levels = [.. _levels.Append(added).OrderByDescending(level => level.Length)];
        return added.Indexes;
    }

    private readonly record struct Level(int Length, TBits Mask, PagedDictionary<TBits, int> Indexes);
}
