using Siit.Linux.Netfilter;

namespace Siit.Linux.Firewall;

/// <summary>Finds IPv6 source NAT, such as a masquerade, in this thread's network namespace.</summary>
public static class SourceNat
{
    private const string LegacyTable = "nat";
    private const ushort NatType = 1;
    private const int Source = 0;

    /// <summary>Whether a postrouting NAT chain has any rule. It reads no other chain's rules, of which kube-proxy has many.</summary>
    /// <param name="isIgnored">Picks nftables tables by name.</param>
    /// <exception cref="IOException">It takes CAP_NET_ADMIN.</exception>
    public static bool MayBeInUse(Func<string, bool> isIgnored)
    {
        using NftRuleset ruleset = new();
        return NatChains(ruleset).Any(chain => !isIgnored(chain.Table) && ruleset.Rules(chain.Family, chain.Table, chain.Name).Count > 0) ||
            LegacyMayBeInUse();
    }

    /// <summary>The chains of nftables, and so of iptables-nft, with a rule that translates sources.</summary>
    /// <inheritdoc cref="MayBeInUse" path="/exception"/>
    public static IReadOnlyList<FirewallChain> ListNftables()
    {
        using NftRuleset ruleset = new();
        return
        [
            .. from hooked in NatChains(ruleset).DistinctBy(chain => (chain.Family, chain.Table))
               from rule in ruleset.Rules(hooked.Family, hooked.Table).Where(Translates).DistinctBy(rule => rule.Chain)
               select new FirewallChain(IsLegacy: false, hooked.FamilyName, hooked.Table, rule.Chain),
        ];
    }

    /// <summary>The same of iptables-legacy.</summary>
    /// <exception cref="IOException">It takes root and CAP_NET_ADMIN.</exception>
    public static IReadOnlyList<FirewallChain> ListLegacy() =>
    [
        .. (LegacyTables.IPv6.Find(LegacyTable)?.ReadRules() ?? []).Where(rule => IsSourceNat(rule.Target))
            .Select(rule => new FirewallChain(IsLegacy: true, LegacyTables.IPv6.Family, LegacyTable, rule.Chain)).Distinct(),
    ];

    private static IEnumerable<NftRuleset.Chain> NatChains(NftRuleset ruleset) =>
        ruleset.IPv6Chains(NftHook.Postrouting).Where(chain => chain.IsNat);

    private static bool Translates(NftRuleset.Rule rule) => rule.Expressions.Exists(expression =>
        expression.Name == "masq" || (expression.Name == "nat" && expression.Number(NatType) == Source) || IsSourceNat(expression.Target));

    private static bool IsSourceNat(string? target) => target is "MASQUERADE" or "SNAT";

    private static bool LegacyMayBeInUse()
    {
        try
        {
            return LegacyTables.IPv6.Find(LegacyTable)?.HasRules(NftHook.Postrouting) == true;
        }
        catch (IOException)
        {
            // Only root may list the tables. NAT shows to anyone else by the connections that it tracks.
            return LegacyFirewall.TracksConnections();
        }
    }
}
