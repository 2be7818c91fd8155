using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.TestKit.Relays;

/// <summary>Seeded changes to a table: hosts, networks, hand-overs, and balanced mappings that share addresses and backends.</summary>
/// <param name="size">How many mappings there can be. It must be even, and at most 65,536.</param>
internal sealed class TableWalk(int seed, int size)
{
    private readonly Random random = new(seed);
    private readonly Dictionary<int, Mapping> plain = [];
    private readonly Dictionary<int, BalancedMapping> balanced = [];

    public IEnumerable<Mapping> Plain => plain.Values;

    public IEnumerable<BalancedMapping> Balanced => balanced.Values;

    /// <summary>Removes, adds or edits up to so many mappings.</summary>
    public TableChange Next(int most)
    {
        var numbers = Enumerable.Range(0, random.Next(1, most + 1)).Select(_ => random.Next(size)).Distinct().ToList();
        TableChange removal = new() { Removed = Of(plain), RemovedBalanced = Of(balanced) };
        foreach (var number in numbers)
        {
            plain.Remove(number);
            balanced.Remove(number);
            var kind = random.Next(3);
            if (kind == 0)
                plain[number] = PlainOf(number);
            else if (kind == 1)
                balanced[number] = BalancedOf(number);
        }

        return removal with { Added = Of(plain), AddedBalanced = Of(balanced) };

        List<T> Of<T>(Dictionary<int, T> mappings) => [.. numbers.Where(mappings.ContainsKey).Select(number => mappings[number])];
    }

    private static IPv4Address IPv4Of(int offset) => new(IPv4Address.Parse("198.18.0.0").Bits + (uint)offset);

    private static IPv6Address IPv6Of(int number, int host) => new(IPv6Address.Parse("2001:db8:77::").Bits + (uint)(number << 8 | host));

    private Mapping PlainOf(int number)
    {
        // A network holds the addresses of other mappings.
        if (number % 8 == 0 && random.Next(2) == 0)
            return new($"m{number}", new(IPv4Of(2 * number), 29), new(IPv6Of(number, 0), 125));

        return new($"m{number}", new(IPv4Of(2 * number)), new(IPv6Of(number, random.Next(1, 4))))
        {
            Predecessor = random.Next(4) == 0 ? IPv6Of(number, 4) : null,
        };
    }

    /// <summary>Each two neighbours share an address and their backends, on different ports.</summary>
    private BalancedMapping BalancedOf(int number)
    {
        var port = (ushort)(80 + number % 2);
        var backends = Enumerable.Range(16, 4).Where(_ => random.Next(2) == 0)
            .Select(host => new Backend(IPv6Of(number / 2, host), (ushort)(8000 + port), (BackendState)random.Next(3)));
        return new($"m{number}", IPv4Of(number / 2 * 4 + 1), [new(IPProtocol.Tcp, port, backends), new(IPProtocol.Udp, port, backends)]);
    }
}
