using System.Collections;

namespace Siit.Translation.Addresses;

/// <summary>Networks in address order, less any that lie inside another. Membership is a binary search.</summary>
public sealed class IPv4PrefixSet : IReadOnlyList<IPv4Prefix>, IEquatable<IPv4PrefixSet>
{
    private readonly IPv4Prefix[] _networks;
    private readonly uint[] _starts;

    public IPv4PrefixSet(IEnumerable<IPv4Prefix> networks)
    {
        List<IPv4Prefix> outermost = [];
        foreach (var network in networks.OrderBy(n => n.Address.Bits).ThenBy(n => n.Length))
        {
            if (outermost.Count == 0 || !outermost[^1].Contains(network))
                outermost.Add(network);
        }

        _networks = [.. outermost];
        _starts = [.. outermost.Select(n => n.Address.Bits)];
    }

    public static IPv4PrefixSet Empty { get; } = new([]);

    public int Count => _networks.Length;

    public IPv4Prefix this[int index] => _networks[index];

    public bool Contains(IPv4Address address) => Count > 0 && IndexOf(address) >= 0;

    public bool Contains(IPv4Prefix network) =>
        IndexOf(network.Address) is >= 0 and var index && _networks[index].Contains(network);

    public bool Equals(IPv4PrefixSet? other) => other is not null && _networks.AsSpan().SequenceEqual(other._networks);

    public override bool Equals(object? obj) => Equals(obj as IPv4PrefixSet);

    public override int GetHashCode() => Count == 0 ? 0 : HashCode.Combine(Count, _networks[0]);

    public IEnumerator<IPv4Prefix> GetEnumerator() => _networks.AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => string.Join(", ", _networks);

    private int IndexOf(IPv4Address address)
    {
        var index = _starts.AsSpan().BinarySearch(address.Bits);
        if (index < 0)
            index = ~index - 1;
        return index >= 0 && _networks[index].Contains(address) ? index : -1;
    }
}
