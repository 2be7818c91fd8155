using Siit.Translation.Addresses;

namespace Siit.Api.Rules;

/// <summary>Networks of one family and the first holder of each. Finding an overlap takes at most logarithmic time.</summary>
internal sealed class NetworkIndex<T> where T : class
{
    private readonly Dictionary<IPv6Prefix, T> _holders = [];

    // The longest first.
    private readonly List<int> _lengths = [];

    // Made by the first search inside a network. A table of single addresses never needs one.
    private SortedSet<IPv6Prefix>? _sorted;

    public void Add(IPv4Prefix network, T holder) => Add(Widen(network), holder);

    public void Add(IPv6Prefix network, T holder)
    {
        if (!_holders.TryAdd(network, holder))
            return;

        _sorted?.Add(network);
        if (!_lengths.Contains(network.Length))
        {
            _lengths.Add(network.Length);
            _lengths.Sort((left, right) => right - left);
        }
    }

    public T? FindOverlap(IPv4Prefix network) => FindOverlap(Widen(network));

    /// <summary>The holder of the same network, else of the closest one around it, else of the first one inside it.</summary>
    public T? FindOverlap(IPv6Prefix network)
    {
        foreach (var length in _lengths)
        {
            if (HolderAround(network, length) is { } holder)
                return holder;
        }

        return _lengths is [var longest, ..] && longest > network.Length ? Inside(network).FirstOrDefault() : null;
    }

    public IEnumerable<T> Around(IPv4Prefix network) => Around(Widen(network));

    /// <summary>The holders of the same network and of all around it, closest first.</summary>
    public IEnumerable<T> Around(IPv6Prefix network) => _lengths.Select(length => HolderAround(network, length)).OfType<T>();

    public IEnumerable<T> Inside(IPv4Prefix network) => Inside(Widen(network));

    public IEnumerable<T> Inside(IPv6Prefix network)
    {
        _sorted ??= new(_holders.Keys, Comparer<IPv6Prefix>.Create(Compare));
        return _sorted.GetViewBetween(network, new(network.Last)).Select(inside => _holders[inside]);
    }

    private T? HolderAround(IPv6Prefix network, int length) =>
        length <= network.Length ? _holders.GetValueOrDefault(new(network.Address, length)) : null;

    // At the top of 128 bits, IPv4 networks nest and sort as they do in 32.
    private static IPv6Prefix Widen(IPv4Prefix network) => new(new((UInt128)network.Address.Bits << 96), network.Length);

    private static int Compare(IPv6Prefix left, IPv6Prefix right) =>
        left.Address.Bits.CompareTo(right.Address.Bits) is not 0 and var order ? order : left.Length - right.Length;
}
