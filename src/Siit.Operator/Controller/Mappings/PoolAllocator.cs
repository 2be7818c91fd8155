using System.Net.Sockets;
using Siit.Api.Rules;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Controller.Mappings;

/// <summary>Finds the address that the pools give out next. Claims only grow within a pass, so no search ever restarts.</summary>
/// <param name="egress">Addresses that no search finds, although a mapping may share one.</param>
internal sealed class PoolAllocator(
    TranslationSettings settings, MappingClaims claims, RestingAddresses resting, IReadOnlySet<IPv4Address> egress)
{
    private const int RestingInStatus = 16;

    private readonly IPv4PrefixSet _kept = new(KeptOf(settings));
    private readonly Dictionary<string, Offers> _restingByNamespace = [];

    // Some hosts and firewalls take addresses that end in 0 or 255 for broadcast, so those come last.
    private Offers Free => field ??= new(claims, BroadcastLast(settings.IPv4Pools.SelectMany(pool => Unheld(pool, null))));

    private Offers AllResting => field ??= OffersOf(resting.LongestFirst());

    private ILookup<string, Tenure> TenuresByNamespace => field ??= resting.LongestFirst().ToLookup(tenure => tenure.Namespace);

    /// <summary>The lowest address that is neither held nor resting, or null. It stays the same until it is claimed.</summary>
    public IPv4Prefix? Peek() => Free.Peek();

    /// <summary>
    /// The address that has rested longest, or null. A namespace uses up its own first: otherwise it could make and delete mappings
    /// until the whole pool rests, and then be given the addresses of others.
    /// </summary>
    public IPv4Prefix? PeekResting(string @namespace)
    {
        if (!_restingByNamespace.TryGetValue(@namespace, out var own))
            own = _restingByNamespace[@namespace] = OffersOf(TenuresByNamespace[@namespace]);
        return own.Peek() ?? AllResting.Peek();
    }

    /// <summary>The highest address that is neither held nor resting, or null. That is the last that a mapping would be given.</summary>
    public IPv4Address? PeekHighest()
    {
        foreach (var pool in settings.IPv4Pools.Reverse())
        {
            for (long next = pool.Last.Bits; next >= pool.Address.Bits; next--)
            {
                IPv4Prefix candidate = new(new((uint)next));
                if ((HolderOf(claims, candidate) ?? resting.Find(candidate)?.Address) is { } taken)
                    next = taken.Address.Bits;
                else if (_kept.Contains(candidate))
                    next = _kept.First(kept => kept.Contains(candidate)).Address.Bits;
                else if (CanGive(candidate) && IsUnlikeBroadcast(candidate) && !egress.Contains(candidate.Address))
                    return candidate.Address;
            }
        }

        return null;
    }

    /// <summary>Whether the address is one of those that the pools give out, held or not.</summary>
    public bool CanGive(IPv4Prefix address) =>
        settings.IPv4Pools.Contains(address) && !_kept.Contains(address) && !SpecialAddresses.IsReserved(address.Address);

    public bool IsHeld(IPv4Prefix address) => HolderOf(claims, address) is not null;

    /// <summary>Null without pools. The ipv4Gateway, and addresses in icmpErrorSources and translatableIPv4, count as used.</summary>
    public static PoolUse? UseOf(TranslationSettings settings, IEnumerable<IPv4Prefix> held, BlockPlan blocks)
    {
        var pools = settings.IPv4Pools;
        if (pools.Count == 0)
            return null;

        var keptPools = pools.Where(pool => KeptOf(settings).Any(kept => kept.Contains(pool)));
        IPv4PrefixSet used = new(held.Concat(KeptOf(settings)).Where(pools.Contains).Concat(keptPools));
        PoolUse use = new(pools.Sum(SizeOf), used.Sum(SizeOf));
        var resting = blocks.Resting.Where(rest => pools.Contains(rest.Tenure.Address) && !used.Contains(rest.Tenure.Address)).ToList();
        if (resting.Count == 0)
            return use;

        // A part of a resting network can be in use again.
        IPv4PrefixSet usedOrResting = new(used.Concat(resting.Select(rest => rest.Tenure.Address)));
        var longest = resting.Take(RestingInStatus).Select(rest => new RestingAddress(
            rest.Tenure.Address.ToString(), rest.Tenure.Namespace, DateTime.UnixEpoch.AddSeconds(rest.Until.ToUnixTimeSeconds())));
        return use with { Resting = usedOrResting.Sum(SizeOf) - use.Used, LongestResting = [.. longest] };
    }

    private Offers OffersOf(IEnumerable<Tenure> tenures) =>
        new(claims, tenures.SelectMany(tenure => BroadcastLast(Unheld(tenure.Address, tenure))));

    /// <param name="tenure">The resting tenure whose addresses are wanted, or null for addresses that do not rest.</param>
    private IEnumerable<IPv4Prefix> Unheld(IPv4Prefix network, Tenure? tenure)
    {
        for (long next = network.Address.Bits; next <= network.Last.Bits; next++)
        {
            IPv4Prefix candidate = new(new((uint)next));
            if (HolderOf(claims, candidate) is { } held)
                next = held.Last.Bits;
            else if (_kept.Contains(candidate))
                next = _kept.First(kept => kept.Contains(candidate)).Last.Bits;
            else if (resting.Find(candidate) is { } other && other != tenure)
                next = other.Address.Last.Bits;
            else if (CanGive(candidate) && !egress.Contains(candidate.Address))
                yield return candidate;
        }
    }

    private static IEnumerable<IPv4Prefix> BroadcastLast(IEnumerable<IPv4Prefix> unheld) => unheld.Where(IsUnlikeBroadcast).Concat(unheld);

    // A mapping of all IPv4 stands for the clients, and takes nothing from the pools.
    private static IPv4Prefix? HolderOf(MappingClaims claims, IPv4Prefix address) =>
        claims.FindHeld(address) is { Length: > 0 } held ? held : null;

    private static IEnumerable<IPv4Prefix> KeptOf(TranslationSettings settings) => settings.IcmpErrorSources
        .Concat(settings.TranslatableIPv4)
        .Concat(settings.IPv4Gateway is { AddressFamily: AddressFamily.InterNetwork } gateway ? [new(IPv4Address.From(gateway))] : []);

    private static bool IsUnlikeBroadcast(IPv4Prefix address) => (byte)address.Address.Bits is not (0 or 255);

    private static long SizeOf(IPv4Prefix network) => 1L << network.SuffixLength;

    /// <summary>Offers each address of a sequence until it is claimed.</summary>
    private sealed class Offers(MappingClaims claims, IEnumerable<IPv4Prefix> unheld)
    {
        private readonly IEnumerator<IPv4Prefix> _unheld = unheld.GetEnumerator();
        private IPv4Prefix? _offered;

        public IPv4Prefix? Peek()
        {
            if (_offered is not { } offered || HolderOf(claims, offered) is not null)
                _offered = _unheld.MoveNext() ? _unheld.Current : null;
            return _offered;
        }
    }
}
