using Siit.Translation.Addresses;

namespace Siit.Api.Rules;

/// <summary>Networks of one family and who holds each. Finding an overlap takes logarithmic time.</summary>
internal sealed class NetworkIndex<T> where T : class
{
    private readonly SortedSet<Entry> _entries = new(Comparer<Entry>.Create(Compare));
    private readonly SortedSet<int> _lengths = [];

    public void Add(IPv4Prefix network, T holder) => Add(Widen(network), holder);

    public void Add(IPv6Prefix network, T holder)
    {
        _entries.Add(new(network, holder));
        _lengths.Add(network.Length);
    }

    public T? FindOverlap(IPv4Prefix network) => FindOverlap(Widen(network));

    /// <summary>The holder of the same network, else of the closest one around it, else of the first one inside it.</summary>
    public T? FindOverlap(IPv6Prefix network) =>
        Around(network).FirstOrDefault() ?? (_lengths.Max > network.Length ? EntriesIn(network).Min.Holder : null);

    public IEnumerable<T> Around(IPv4Prefix network) => Around(Widen(network));

    /// <summary>The holders of the same network and of all around it, closest first.</summary>
    public IEnumerable<T> Around(IPv6Prefix network)
    {
        foreach (var length in _lengths.Reverse())
        {
            if (length <= network.Length && _entries.TryGetValue(new(new(network.Address, length), null), out var around))
                yield return around.Holder!;
        }
    }

    public IEnumerable<T> Inside(IPv4Prefix network) => Inside(Widen(network));

    public IEnumerable<T> Inside(IPv6Prefix network) => EntriesIn(network).Select(entry => entry.Holder!);

    private SortedSet<Entry> EntriesIn(IPv6Prefix network) => _entries.GetViewBetween(new(network, null), new(new(network.Last), null));

    // At the top of 128 bits, IPv4 networks nest and sort as they do in 32.
    private static IPv6Prefix Widen(IPv4Prefix network) => new(new((UInt128)network.Address.Bits << 96), network.Length);

    private static int Compare(Entry left, Entry right) =>
        left.Network.Address.Bits.CompareTo(right.Network.Address.Bits) is not 0 and var order
            ? order
            : left.Network.Length - right.Network.Length;

    private readonly record struct Entry(IPv6Prefix Network, T? Holder);
}
