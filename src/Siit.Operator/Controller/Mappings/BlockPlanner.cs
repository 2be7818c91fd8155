using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>One AddressBlock that is to be created, changed or deleted.</summary>
/// <param name="Tenures">Empty for a block that is to be deleted.</param>
internal sealed record BlockChange(PrefixResource Prefix, IPv4Prefix Network, BlockResource? Existing, ValueList<Tenure> Tenures);

/// <param name="Resting">The resting addresses of one prefix, the longest rested first, each with the end of its rest.</param>
internal sealed record BlockPlan(IReadOnlyList<BlockChange> Changes, IReadOnlyList<(Tenure Tenure, DateTimeOffset Until)> Resting);

/// <summary>
/// Works out the AddressBlocks of one TranslationPrefix from the decisions on its mappings. Owners are recorded while they hold their
/// addresses, so a deletion needs no finalizer, and no controller has to see it happen.
/// </summary>
internal static class BlockPlanner
{
    // Owners come back in the order of their names, and so to all blocks at once. Their returns are written in batches.
    private static readonly TimeSpan ReturnsEvery = TimeSpan.FromSeconds(2);

    public static BlockPlan Plan(JudgedPrefix prefix, AddressHistory history, IEnumerable<Decision> decisions, PassClock clock)
    {
        if (prefix.Running?.Valid is not { } valid)
            return new([], []);

        // Recording only the pools bounds what a tenant can make the controller store.
        var pools = valid.Settings.IPv4Pools;
        var holders = decisions.Where(decision => decision.IPv4 is { } ipv4 && pools.Contains(ipv4));
        var held = HeldTenures(history, holders);
        var freed = FreedTenures(history, holders, held, pools);
        var resting = freed.Where(history.IsResting).OrderBy(history.FreedAt).ThenBy(tenure => tenure, Tenure.ByAddress);

        // A restored block is the only evidence against the statuses that it overrules, so it stays as it is until those are written.
        var isRestoring = decisions.Any(decision => decision.IsDisplaced);
        var changes = isRestoring ? [] : Differences(prefix.Resource, history, held.Values.Concat(freed));
        return new([.. changes.Where(IsDue)], [.. resting.Select(tenure => (tenure, history.EndOfRest(tenure)))]);

        bool IsDue(BlockChange change) => !HasOnlyReturns(change, history.Now - (valid.AddressRest / 2)) ||
            clock.HasLasted($"returns to {change.Existing!.Id}", change.Existing.Tenures, ReturnsEvery);
    }

    private static Dictionary<IPv4Prefix, Tenure> HeldTenures(AddressHistory history, IEnumerable<Decision> holders)
    {
        Dictionary<IPv4Prefix, Tenure> held = new(history.Tenures.Count);
        HashSet<(string, string?)>? names = null;
        foreach (var decision in holders)
        {
            // Of the mappings that share an address, at most one does not name it. Only that one needs the record.
            var (address, mapping) = (decision.IPv4!.Value, decision.Mapping);
            var isNamed = mapping.Spec.IPv4 is not null;
            if (isNamed && held.ContainsKey(address))
                continue;

            var recorded = history.Tenures.GetValueOrDefault(address);
            held[address] = isNamed && MayReturnBeside(recorded, decision)
                ? recorded! with { Freed = null, IsAwaited = false }
                : new(address, mapping.Id.Namespace, mapping.Id.Name)
                {
                    HasPrefixByDefault = string.IsNullOrEmpty(mapping.Spec.TranslationPrefix),
                };
        }

        return held;

        // Whether the recorded owner is away, and could share the address with this holder when it comes back.
        bool MayReturnBeside(Tenure? recorded, Decision holder)
        {
            var id = holder.Mapping.Id;
            if (recorded?.Name is null || recorded.Namespace != id.Namespace || recorded.Name == id.Name)
                return false;
            if (!SharedAddresses.CanShare(holder.Mapping) || holder.IPv6 is not null)
                return false;

            names ??= NamesOf(holders);
            return !names.Contains((recorded.Namespace, recorded.Name));
        }
    }

    /// <summary>After its rest, an address is remembered for as long as its owner could still be given it.</summary>
    private static List<Tenure> FreedTenures(
        AddressHistory history, IEnumerable<Decision> holders, Dictionary<IPv4Prefix, Tenure> held, IPv4PrefixSet pools)
    {
        var unheld = history.Tenures.Values.Where(tenure => !held.ContainsKey(tenure.Address)).ToList();
        if (unheld.Count == 0)
            return unheld;

        IPv4PrefixSet heldNetworks = new(held.Keys.Where(address => address.SuffixLength > 0));
        var names = NamesOf(holders);
        return
        [
            .. unheld.Where(tenure => !heldNetworks.Contains(tenure.Address))
                .Select(tenure => tenure.Freed is null ? tenure with { Freed = history.Now } : tenure)
                .Select(tenure => names.Contains((tenure.Namespace, tenure.Name)) ? tenure with { Name = null } : tenure)
                .Where(tenure => history.IsResting(tenure) ||
                    (tenure is { Name: not null, Address.SuffixLength: 0 } && pools.Contains(tenure.Address))),
        ];
    }

    private static HashSet<(string, string?)> NamesOf(IEnumerable<Decision> holders) =>
        [.. holders.Select(holder => (holder.Mapping.Id.Namespace, holder.Mapping.Id.Name))];

    /// <summary>Of several blocks of one network, the first takes all tenures and the others go.</summary>
    private static IEnumerable<BlockChange> Differences(PrefixResource prefix, AddressHistory history, IEnumerable<Tenure> tenures)
    {
        var wanted = tenures.ToLookup(tenure => BlockResource.NetworkOf(tenure.Address));
        HashSet<IPv4Prefix> stored = [];
        foreach (var block in history.Blocks)
        {
            var content = stored.Add(block.Network) ? Sorted(wanted[block.Network]) : [];
            if (content.Count == 0 || block.OwnUid != block.Id.Uid || !content.Equals(block.Tenures))
                yield return new(prefix, block.Network, block, content);
        }

        foreach (var network in wanted.Where(network => !stored.Contains(network.Key)))
            yield return new(prefix, network.Key, null, Sorted(network));
    }

    private static ValueList<Tenure> Sorted(IEnumerable<Tenure> tenures)
    {
        ValueList<Tenure> sorted = [.. tenures];
        sorted.Sort(Tenure.ByAddress);
        return sorted;
    }

    /// <summary>Whether all that differs is that owners are back at addresses which the stored block protects well enough.</summary>
    private static bool HasOnlyReturns(BlockChange change, DateTimeOffset freedSince) =>
        change.Existing is { } block && block.OwnUid == block.Id.Uid && change.Tenures.Count > 0 &&
        change.Tenures.Count == block.Tenures.Count &&
        block.Tenures.Zip(change.Tenures).All(pair => pair.First == pair.Second ||
            (pair.First.Freed > freedSince && pair.First with { Freed = null, IsAwaited = false } == pair.Second));
}
