using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.Tests.FastPath;

/// <summary>
/// Changes to balanced mappings, source ranges and hand-overs, and packets for them. All are drawn from a few addresses and ports, so
/// that mappings share addresses, hosts change roles, and flows come again.
/// </summary>
internal sealed class ChangeGenerator(int seed)
{
    private const byte Fin = 1, Syn = 2, Reset = 4, Ack = 16;

    private static readonly string[] Clients = ["203.0.113.1", "203.0.113.200", "198.51.100.7"];
    private static readonly string[] Ranges = ["203.0.113.0/25", "203.0.113.0/24", "198.51.100.7", "0.0.0.0/0"];
    private static readonly ushort[] Ports = [53, 80], TargetPorts = [80, 8080, 5353];

    private readonly Random random = new(seed);
    private readonly Generator frames = new(seed);

    /// <summary>A table with a network mapping around half of the single addresses.</summary>
    public TranslationTable Start(Hairpinning hairpinning)
    {
        TranslationSettings settings = new()
        {
            Prefix = EmbeddingPrefix.Parse("2001:db8:46::/96"),
            IPv4Pools = new([IPv4Prefix.Parse("192.0.2.0/24")]),
            Hairpinning = hairpinning,
            IcmpErrorsPerSecond = 0,
        };
        Mapping network = new("network", IPv4Prefix.Parse("192.0.2.0/30"), IPv6Prefix.Parse("3fff:1::/126"))
        {
            SourceRanges = SomeRanges(),
        };
        TranslationTable table = new("default", settings, new([network])) { Balanced = new([Balanced("b0", Address())]) };
        return Enumerable.Range(0, 20).Aggregate(table, (earlier, _) => Change(earlier));
    }

    /// <summary>The table with one mapping added, edited, removed, or turned into the other kind.</summary>
    public TranslationTable Change(TranslationTable table)
    {
        while (true)
        {
            var name = $"m{random.Next(7)}";
            var plain = table.Mappings.Where(mapping => mapping.Name == name).ToList();
            var balanced = table.Balanced.Where(mapping => mapping.Name == name).ToList();
            var held = plain.FirstOrDefault()?.IPv4.Address ?? balanced.FirstOrDefault()?.IPv4;
            var address = held is null || random.Next(4) == 0 ? Address() : held.Value;
            var kind = random.Next(8);
            List<Mapping> mappings = [.. table.Mappings.Except(plain)];
            List<BalancedMapping> spread = [.. table.Balanced.Except(balanced)];
            if (kind is > 0 and < 4)
                mappings.Add(Plain(name, address));
            else if (kind >= 4)
                spread.Add(balanced is [var old] && kind > 5 ? WithOtherStates(old) : Balanced(name, address));
            if (IsValid(mappings, spread))
            {
                return table.With(new()
                {
                    Removed = plain,
                    RemovedBalanced = balanced,
                    Added = [.. mappings.Where(mapping => mapping.Name == name)],
                    AddedBalanced = [.. spread.Where(mapping => mapping.Name == name)],
                });
            }
        }
    }

    /// <summary>A packet from a client, or from a server to a client or to another server's IPv4 address.</summary>
    public Frame Packet(TranslationTable table)
    {
        var client = Pick(Clients);
        var clientPort = 40000 + random.Next(2);
        var flags = Pick(Ack, Ack, Ack, Ack, Syn, (byte)(Syn | Ack), (byte)(Fin | Ack), Reset);
        if (random.Next(3) > 0)
            return frames.Ordinary(table, client, $"{Address()}", clientPort, Pick(Ports), flags);

        var peer = random.Next(5) == 0 ? Address() : IPv4Address.Parse(client);
        return frames.Ordinary(table, $"{Host()}", $"{table.Settings.Prefix!.Embed(peer)}", Pick(TargetPorts), Pick(Ports), flags);
    }

    private static bool IsValid(List<Mapping> mappings, List<BalancedMapping> balanced)
    {
        var ports = balanced.SelectMany(mapping => mapping.Ports.Select(port => (mapping.IPv4, Port: port))).ToList();
        return AreDistinct(mappings.Select(mapping => mapping.IPv4).Concat(balanced.Select(b => new IPv4Prefix(b.IPv4)).Distinct())) &&
            AreDistinct(mappings.SelectMany(mapping => mapping.IPv6Sources)) &&
            AreDistinct(ports.Select(held => (held.IPv4, held.Port.Protocol, held.Port.Port))) &&
            AreDistinct(ports.SelectMany(held => held.Port.Backends.Select(b => (b.Address, held.Port.Protocol, b.Port))));

        static bool AreDistinct<T>(IEnumerable<T> keys) => keys.All(new HashSet<T>().Add);
    }

    private Mapping Plain(string name, IPv4Address address) =>
        new(name, new(address), new(Host())) { SourceRanges = SomeRanges(), Predecessor = random.Next(3) == 0 ? Host() : null };

    private BalancedMapping Balanced(string name, IPv4Address address)
    {
        var keys = Enumerable.Range(0, 2).Select(_ => (Protocol: Pick(IPProtocol.Tcp, IPProtocol.Udp), Port: Pick(Ports))).Distinct();
        return new(name, address, [.. keys.Select(key => new BalancedPort(key.Protocol, key.Port, Backends()))])
        {
            SourceRanges = SomeRanges(),
            HasClientAffinity = random.Next(4) == 0,
        };
    }

    private BalancedMapping WithOtherStates(BalancedMapping mapping) => mapping with
    {
        Ports = [.. mapping.Ports.Select(p => new BalancedPort(p.Protocol, p.Port, p.Backends.Select(b => b with { State = State() })))],
    };

    private List<Backend> Backends() =>
    [
        .. Enumerable.Range(0, random.Next(5)).Select(_ => Host()).Distinct().Select(host => new Backend(host, Pick(TargetPorts), State())),
    ];

    private BackendState State() => Pick(BackendState.Ready, BackendState.Ready, BackendState.Terminating, BackendState.NotReady);

    private IPv4PrefixSet? SomeRanges() =>
        random.Next(3) > 0 ? null : new(Enumerable.Range(0, random.Next(3)).Select(_ => IPv4Prefix.Parse(Pick(Ranges))));

    private IPv4Address Address() => IPv4Address.Parse($"192.0.2.{random.Next(1, 7)}");

    private IPv6Address Host() => IPv6Address.Parse($"3fff:1::{random.Next(1, 11):x}");

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
}
