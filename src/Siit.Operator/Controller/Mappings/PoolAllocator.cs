using Siit.Api.Rules;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Controller.Mappings;

/// <summary>Finds the lowest free address of the pools. Claims only grow within a pass, so the search never restarts.</summary>
internal sealed class PoolAllocator(TranslationSettings settings, MappingClaims claims)
{
    // Some hosts and firewalls take addresses that end in 0 or 255 for broadcast, so those come last.
    private readonly IEnumerator<IPv4Prefix> _free =
        Free(settings, claims).Where(IsUnlikeBroadcast).Concat(Free(settings, claims)).GetEnumerator();

    private IPv4Prefix? _offered;

    /// <summary>The next free address, which stays the same until it is claimed. Null when the pools are used up.</summary>
    public IPv4Prefix? Peek()
    {
        if (_offered is not { } offered || HolderOf(claims, offered) is not null)
            _offered = _free.MoveNext() ? _free.Current : null;
        return _offered;
    }

    /// <summary>Null without pools. Addresses in icmpErrorSources and translatableIPv4 count as used.</summary>
    public static PoolUse? UseOf(TranslationSettings settings, IEnumerable<IPv4Prefix> held)
    {
        var pools = settings.IPv4Pools;
        if (pools.Count == 0)
            return null;

        var keptPools = pools.Where(pool => KeptOf(settings).Any(kept => kept.Contains(pool)));
        IPv4PrefixSet used = new(held.Concat(KeptOf(settings)).Where(pools.Contains).Concat(keptPools));
        return new(pools.Sum(SizeOf), used.Sum(SizeOf));
    }

    private static IEnumerable<IPv4Prefix> Free(TranslationSettings settings, MappingClaims claims)
    {
        IPv4PrefixSet kept = new(KeptOf(settings));
        foreach (var pool in settings.IPv4Pools)
        {
            for (long next = pool.Address.Bits; next <= pool.Last.Bits; next++)
            {
                IPv4Prefix candidate = new(new((uint)next));
                if (HolderOf(claims, candidate) is { } held)
                    next = held.Last.Bits;
                else if (kept.Contains(candidate))
                    next = kept.First(network => network.Contains(candidate)).Last.Bits;
                else if (!SpecialAddresses.IsReserved(candidate.Address))
                    yield return candidate;
            }
        }
    }

    // A mapping of all IPv4 stands for the clients, and takes nothing from the pools.
    private static IPv4Prefix? HolderOf(MappingClaims claims, IPv4Prefix address) =>
        claims.FindHeld(address) is { Length: > 0 } held ? held : null;

    private static IEnumerable<IPv4Prefix> KeptOf(TranslationSettings settings) =>
        settings.IcmpErrorSources.Concat(settings.TranslatableIPv4);

    private static bool IsUnlikeBroadcast(IPv4Prefix address) => (byte)address.Address.Bits is not (0 or 255);

    private static long SizeOf(IPv4Prefix network) => 1L << network.SuffixLength;
}
