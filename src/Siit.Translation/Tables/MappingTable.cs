using System.Collections;
using Siit.Translation.Addresses;

namespace Siit.Translation.Tables;

/// <summary>
/// The EAMT (RFC 7757 §3.1). Immutable. A longest match costs one hash lookup for each prefix length in use, however
/// many mappings there are.
/// </summary>
public sealed class MappingTable : IReadOnlyList<Mapping>
{
    public const int NotFound = -1;

    private readonly Mapping[] _mappings;
    private readonly Level<uint>[] _ipv4Levels;
    private readonly Level<UInt128>[] _ipv6Levels;

    /// <exception cref="ArgumentException">Two mappings have the same prefix, or one has suffixes that do not fit.</exception>
    public MappingTable(IEnumerable<Mapping> mappings)
    {
        _mappings = [.. mappings];
        foreach (var mapping in _mappings)
        {
            if (Mapping.FaultOf(mapping.IPv4, mapping.IPv6) is { } fault)
                throw new ArgumentException($"{mapping.Name}: {fault}", nameof(mappings));
        }

        _ipv4Levels = Index(m => [(m.IPv4.Length, m.IPv4.Address.Bits)], IPv4Prefix.Mask);
        _ipv6Levels = Index(m => m.IPv6Sources.Select(source => (source.Length, source.Address.Bits)), IPv6Prefix.Mask);
    }

    public int Count => _mappings.Length;

    public Mapping this[int index] => _mappings[index];

    /// <summary>The index of the longest match, or <see cref="NotFound"/>.</summary>
    public int Find(IPv4Address address)
    {
        foreach (var (mask, indexes) in _ipv4Levels)
        {
            if (indexes.TryGetValue(address.Bits & mask, out var index))
                return index;
        }

        return NotFound;
    }

    /// <summary>The index of the longest match, or <see cref="NotFound"/>. A mapping is also found by its predecessor.</summary>
    public int Find(IPv6Address address)
    {
        foreach (var (mask, indexes) in _ipv6Levels)
        {
            if (indexes.TryGetValue(address.Bits & mask, out var index))
                return index;
        }

        return NotFound;
    }

    public IEnumerator<Mapping> GetEnumerator() => _mappings.AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private Level<T>[] Index<T>(Func<Mapping, IEnumerable<(int Length, T Bits)>> keysOf, Func<int, T> maskOf)
        where T : notnull
    {
        Dictionary<int, Dictionary<T, int>> levels = [];
        foreach (var (index, mapping) in _mappings.Index())
        {
            foreach (var (length, bits) in keysOf(mapping))
            {
                var level = levels.GetValueOrDefault(length) ?? (levels[length] = []);
                if (!level.TryAdd(bits, index))
                    throw new ArgumentException($"{mapping.Name} has the same prefix as {_mappings[level[bits]].Name}");
            }
        }

        return [.. levels.OrderByDescending(l => l.Key).Select(l => new Level<T>(maskOf(l.Key), l.Value))];
    }

    private readonly record struct Level<T>(T Mask, Dictionary<T, int> Indexes) where T : notnull;
}
