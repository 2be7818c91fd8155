using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Plans;

/// <summary>The addresses that a relay and its fellows answer for on their links.</summary>
/// <param name="networks">In use, and open to election. They are read when first needed, on the announcer's thread.</param>
internal sealed class Layer2Plan(Layer2Settings settings, IEnumerable<IPv4Prefix> networks)
{
    public const int MostAddresses = 65_536;

    private ulong? _group;

    public Layer2Settings Settings => settings;

    /// <summary>Null for a standalone relay, which goes by the hardware address of each link.</summary>
    public ClusterPlace? Cluster { get; init; }

    /// <summary>The egress addresses that this relay answers for, whoever else is there.</summary>
    public IReadOnlyList<IPv4Address> Own { get; init; } = [];

    /// <summary>Addresses among the networks that no election hands out.</summary>
    public IReadOnlySet<IPv4Address> Withheld { get; init; } = new HashSet<IPv4Address>();

    /// <summary>The only nodes that can serve an address, where not all can.</summary>
    public IReadOnlyDictionary<IPv4Address, IReadOnlyList<string>> Candidates { get; init; } =
        new Dictionary<IPv4Address, IReadOnlyList<string>>();

    public required TranslationSettings Translation { get; init; }

    /// <summary>In address order.</summary>
    public IReadOnlyList<IPv4Address> Elected => field ??=
        [.. new IPv4PrefixSet(networks).SelectMany(AddressesOf).Where(address => !Withheld.Contains(address)).Take(MostAddresses)];

    /// <summary>Standalone relays share the work only if they serve the same addresses: a winner must have what it wins.</summary>
    public ulong Group => _group ??= StableHash.Of(Cluster?.Group ?? $"{Translation.Prefix} {string.Join(' ', Elected)}");

    /// <summary>Hosts in translatableIPv4 have addresses in the prefix, and answer for themselves.</summary>
    public bool StandsForIPv4(IPv6Address address) =>
        Translation.Prefix is { } prefix && prefix.TryExtract(address, out var ipv4) && !Translation.TranslatableIPv4.Contains(ipv4);

    private static IEnumerable<IPv4Address> AddressesOf(IPv4Prefix network)
    {
        for (long next = network.Address.Bits; next <= network.Last.Bits; next++)
            yield return new((uint)next);
    }
}
