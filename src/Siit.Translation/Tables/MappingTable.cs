using System.Collections;
using System.Numerics;
using Siit.Translation.Addresses;
using Siit.Translation.Collections;

namespace Siit.Translation.Tables;

/// <summary>
/// The EAMT (RFC 7757 §3.1). Immutable. A longest match costs one hash lookup for each prefix length in use, however
/// many mappings there are.
/// </summary>
public sealed class MappingTable : IReadOnlyList<Mapping>
{
    public const int NotFound = -1;

    private readonly PagedList<Mapping> _mappings;
    private readonly PrefixIndex<uint> _ipv4;
    private readonly PrefixIndex<UInt128> _ipv6;

    /// <exception cref="ArgumentException">Two mappings have the same prefix, or one has suffixes that do not fit.</exception>
    public MappingTable(IEnumerable<Mapping> mappings) : this(earlier: null, [], [.. mappings])
    {
    }

    private MappingTable(MappingTable? earlier, IEnumerable<int> removed, IReadOnlyList<Mapping> mappings)
    {
        foreach (var mapping in mappings)
        {
            if (Mapping.FaultOf(mapping.IPv4, mapping.IPv6) is { } fault)
                throw new ArgumentException($"{mapping.Name}: {fault}", nameof(mappings));
        }

        _mappings = earlier?._mappings.Fork() ?? new();
        _ipv4 = earlier?._ipv4.Fork() ?? new(IPv4Prefix.Mask);
        _ipv6 = earlier?._ipv6.Fork() ?? new(IPv6Prefix.Mask);

        _ipv4.Reserve(mappings.Select(mapping => mapping.IPv4.Length));
        _ipv6.Reserve(mappings.Select(mapping => mapping.IPv6.Length));
        _mappings.Exchange(removed, mappings, (mapping, _) => RemoveKeys(mapping), AddKeys);
        _ipv4.DropUnusedLengths();
        _ipv6.DropUnusedLengths();
    }

    public int Count => _mappings.Count;

    /// <summary>Whether any mapping has a predecessor, which is the only way to have two IPv6 keys.</summary>
    internal bool HasHandovers => _ipv6.Count > Count;

    public Mapping this[int index] => _mappings[index];

    /// <summary>The index of the longest match, or <see cref="NotFound"/>.</summary>
    public int Find(IPv4Address address) => _ipv4.FindLongest(address.Bits);

    /// <summary>The index of the longest match, or <see cref="NotFound"/>. A mapping is also found by its predecessor.</summary>
    public int Find(IPv6Address address) => _ipv6.FindLongest(address.Bits);

    public IEnumerator<Mapping> GetEnumerator() => _mappings.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>The mapping of exactly this network, or null.</summary>
    internal Mapping? Of(IPv4Prefix network) =>
        _ipv4.FindExact(network.Address.Bits, network.Length) is not NotFound and var index ? _mappings[index] : null;

    /// <exception cref="ArgumentException">The mapping is not in the table.</exception>
    internal int IndexOf(Mapping mapping) => Of(mapping.IPv4) == mapping
        ? _ipv4.FindExact(mapping.IPv4.Address.Bits, mapping.IPv4.Length)
        : throw new ArgumentException($"{mapping.Name} is not in the table", nameof(mapping));

    /// <summary>The table after a change, at about the cost of that change.</summary>
    /// <remarks>Indexes move as <see cref="PagedList{T}.Exchange"/> says.</remarks>
    /// <exception cref="ArgumentException">A removed mapping is not in the table, or the result is not a valid table.</exception>
    internal MappingTable With(IReadOnlyList<Mapping> removed, IReadOnlyList<Mapping> added) =>
        removed.Count + added.Count == 0 ? this : new(this, removed.Select(IndexOf), added);

    private void AddKeys(Mapping mapping, int index)
    {
        AddKey(_ipv4, mapping.IPv4.Address.Bits, mapping.IPv4.Length, index);
        AddKey(_ipv6, mapping.IPv6.Address.Bits, mapping.IPv6.Length, index);
        if (mapping.Predecessor is { } predecessor)
            AddKey(_ipv6, predecessor.Bits, IPv6Prefix.MaxLength, index);
    }

    private void AddKey<TBits>(PrefixIndex<TBits> prefixes, TBits network, int length, int index)
        where TBits : struct, IBinaryInteger<TBits>
    {
        if (prefixes.FindExact(network, length) is not NotFound and var holder)
            throw new ArgumentException($"{_mappings[index].Name} has the same prefix as {_mappings[holder].Name}");
        prefixes.Set(network, length, index);
    }

    private void RemoveKeys(Mapping mapping)
    {
        _ipv4.Remove(mapping.IPv4.Address.Bits, mapping.IPv4.Length);
        foreach (var source in mapping.IPv6Sources)
            _ipv6.Remove(source.Address.Bits, source.Length);
    }
}
