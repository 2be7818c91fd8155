using Siit.Linux.Netfilter;

namespace Siit.Linux.Firewall;

/// <summary>Reads the FORWARD chains of iptables-legacy.</summary>
public static class LegacyFilters
{
    private const string Table = "filter", Chain = "FORWARD";

    /// <exception cref="IOException">It takes root and CAP_NET_ADMIN.</exception>
    public static IReadOnlyList<ForwardFilter> List() =>
        [.. new[] { LegacyTables.IPv4, LegacyTables.IPv6 }.Select(Read).OfType<ForwardFilter>()];

    private static ForwardFilter? Read(LegacyTables tables)
    {
        if (tables.Find(Table) is not { } table)
            return null;

        var rules = table.ReadRules();
        var policy = table.PolicyOffset(NftHook.Forward);
        var hasDropPolicy = rules.Single(rule => rule.Offset == policy).DropsAll;
        return hasDropPolicy || rules.FindLast(rule => rule.Chain == Chain && rule.Offset < policy)?.DropsAll == true
            ? new(IsLegacy: true, tables.Family, Table, Chain, hasDropPolicy, [.. rules.SelectMany(rule => rule.Exemptions)])
            : null;
    }
}
