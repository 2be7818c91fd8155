using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Mappings;

/// <summary>
/// Settles which mapping gets which address, in four phases:
/// <list type="number">
/// <item><see cref="MappingChecks.Check"/> judges each mapping alone and returns an <see cref="AddressRequest"/>.</item>
/// <item><see cref="AddressLedger.Keep"/> lets each mapping keep the addresses in its status, as <see cref="KeptAddresses"/>.</item>
/// <item><see cref="AddressLedger.Grant"/> hands out new addresses and returns a <see cref="Decision"/>.</item>
/// <item><see cref="AddressLedger.SettleEndpoints"/> shares the endpoints out among the Services under Relay, oldest first.</item>
/// </list>
/// Held addresses are read from the statuses, and freed ones from the AddressBlocks, so both outlast this process.
/// </summary>
internal static class MappingJudge
{
    /// <returns>A decision for each mapping, oldest first, and what is left of each running prefix's addresses.</returns>
    public static (IReadOnlyList<Decision> Decisions, Dictionary<string, AddressLedger> Ledgers) Judge(
        Snapshot snapshot,
        IReadOnlyList<JudgedPrefix> prefixes,
        IReadOnlyDictionary<string, AddressHistory> histories,
        HostClaims routes,
        PassClock clock)
    {
        MappingChecks checks = new(snapshot, prefixes, histories, clock);
        var running = prefixes.Where(prefix => prefix.Running is not null).ToList();
        var ledgers = running.ToDictionary(prefix => prefix.Name, prefix =>
            new AddressLedger(prefix.Name, prefix.Running!.Valid, histories[prefix.Name], routes)
            {
                HasSingleRelay = HasSingleRelay(snapshot, prefix),
            });
        var oldestFirst = snapshot.Mappings.OrderBy(mapping => mapping.Created).ThenBy(mapping => mapping.Id.Key, StringComparer.Ordinal);

        var requests = oldestFirst.Select(checks.Check).ToArray();
        var kept = SelectByRank(requests, RankToKeep, Keep);
        foreach (var prefix in running)
        {
            var allocated = (prefix.Resource.Status.Egress?.Addresses ?? []).Where(address => address.Allocated == true);
            ledgers[prefix.Name].KeepForEgress(allocated.Select(address => address.IPv4).IPv4Networks());
        }

        var decisions = SelectByRank(kept, addresses => RankToGrant(addresses, ledgers), Grant);
        var services = decisions.Index().Where(entry => entry.Item.Target?.Balanced?.Service is not null);
        foreach (var (index, decision) in services.OrderBy(entry => entry.Item.Target!.Balanced!.Service!.Created).ToList())
            decisions[index] = ledgers[decision.Prefix!].SettleEndpoints(decision);
        return (decisions, ledgers);

        KeptAddresses Keep(AddressRequest request) =>
            ledgers.TryGetValue(request.Prefix ?? "", out var ledger) ? ledger.Keep(request) : KeepWithoutPrefix(request);

        Decision Grant(KeptAddresses addresses) => NoteDisplacement(addresses, addresses.Request.Refusal is { } refusal
            ? Decision.Refused(addresses, refusal)
            : ledgers[addresses.Request.Prefix!].Grant(addresses));
    }

    private static bool HasSingleRelay(Snapshot snapshot, JudgedPrefix prefix) => snapshot.Nodes.Count == 1 ||
        snapshot.DaemonSets.Any(set => set.Id.Name == AgentContract.BorderDaemonSetOf(prefix.Name) && set.Desired == 1);

    private static Decision NoteDisplacement(KeptAddresses kept, Decision decision)
    {
        var held = decision.Mapping.HeldIPv4;
        if (!kept.IsDisplaced || decision.IPv4 == held)
            return decision;

        var message = $"{held} is taken back: it was given out before a restored AddressBlock showed who owns which address";
        return decision.WithWarning(ClusterReasons.AddressRestored, message) with { IsDisplaced = true };
    }

    /// <summary>
    /// A status that lags its spec comes last. Such a status can name an address that has since gone to another mapping, and
    /// editing the spec back must not take that address again.
    /// </summary>
    private static int RankToKeep(AddressRequest request) =>
        request.Mapping.Status.ObservedGeneration == request.Mapping.Generation ? 0 : 1;

    /// <summary>
    /// First mappings that hold both sides, then those that want a certain IPv4 address, then those that come back for their last
    /// one, then those that take any.
    /// </summary>
    private static int RankToGrant(KeptAddresses kept, Dictionary<string, AddressLedger> ledgers) => kept switch
    {
        { HasIPv4: true, HasIPv6: true } or { HasIPv4: true, Request.Target.Balanced: not null } => 0,
        { WantedIPv4: not null } => 1,
        { Request: { Refusal: null } request } when ledgers[request.Prefix!].FormerAddressOf(request) is not null => 2,
        _ => 3,
    };

    /// <summary>While its prefix is missing or refused, a mapping keeps the IPv4 address in its status.</summary>
    private static KeptAddresses KeepWithoutPrefix(AddressRequest request)
    {
        var mapping = request.Mapping;
        var hasIPv4 = request.Prefix == mapping.Status.TranslationPrefix && request.IPv4 == mapping.HeldIPv4;
        return new(request, request.IPv4, hasIPv4, HasIPv6: false, request.Warnings);
    }

    /// <summary>Runs a phase on the lowest rank first, and within a rank in the items' order. Results are in the items' order.</summary>
    private static TResult[] SelectByRank<TItem, TResult>(TItem[] items, Func<TItem, int> rank, Func<TItem, TResult> phase)
    {
        var results = new TResult[items.Length];
        foreach (var (index, item) in items.Index().OrderBy(entry => rank(entry.Item)))
            results[index] = phase(item);
        return results;
    }
}
