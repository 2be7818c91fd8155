using Siit.Linux.Bpf;
using Siit.Translation.Addresses;

namespace Siit.Relay.FastPath;

/// <summary>
/// Sets of source ranges, in one trie and each under a number. A set never changes and its number is never used again, so an edit
/// cannot admit a client that neither the old nor the new ranges admit. Mappings with equal ranges share a set.
/// </summary>
internal sealed class KernelRanges : IDisposable
{
    public const int EveryClient = 0;

    // A trie takes memory only for the entries that it has.
    private const int Capacity = 1 << 24;

    private readonly Dictionary<IPv4PrefixSet, (int Number, int Holders)> _sets = [];
    private int _lastNumber = EveryClient;

    public BpfMap Map { get; } = BpfMap.EmptyTrie<KernelRangeKey, byte>("source_ranges", Capacity);

    public int NumberOf(IPv4PrefixSet? ranges) => ranges is null ? EveryClient : _sets[ranges].Number;

    /// <summary>Call it once for each mapping, before a packet can find the mapping.</summary>
    public void Hold(IPv4PrefixSet? ranges)
    {
        if (ranges is null)
            return;

        if (!_sets.TryGetValue(ranges, out var set))
        {
            set = (++_lastNumber, 0);
            Map.Write<KernelRangeKey, byte>(KeysOf(set.Number, ranges), new byte[ranges.Count]);
        }

        _sets[ranges] = (set.Number, set.Holders + 1);
    }

    /// <summary>Call it once the mapping is gone. A packet that still has the set's number then goes to the workers.</summary>
    public void Release(IPv4PrefixSet? ranges)
    {
        if (ranges is null)
            return;

        var (number, holders) = _sets[ranges];
        if (holders > 1)
        {
            _sets[ranges] = (number, holders - 1);
            return;
        }

        _sets.Remove(ranges);
        Map.Delete<KernelRangeKey>(KeysOf(number, ranges));
    }

    public void Dispose() => Map.Dispose();

    private static KernelRangeKey[] KeysOf(int number, IPv4PrefixSet ranges) =>
        [.. ranges.Select(range => KernelRangeKey.Of(number, range))];
}
