using System.Net;
using System.Text;
using Siit.Linux.Netfilter;
using static Siit.Linux.Firewall.NftRuleset;

namespace Siit.Linux.Firewall;

/// <summary>Reads the filters of nftables, and so of iptables-nft. The numbers are those of linux/netfilter/nf_tables.h.</summary>
public static class NftFilters
{
    private const ushort MetaKey = 2, CompareOperator = 2, FibFlags = 3;
    private const int InputName = 6, OutputName = 7, Family = 15, Equal = 0, BySource = 0x1, ByInputLink = 0x8;

    /// <summary>The forward chains that drop by default.</summary>
    /// <exception cref="LinuxException">It takes CAP_NET_ADMIN, and a kernel with nftables.</exception>
    public static IReadOnlyList<ForwardFilter> List()
    {
        using NftRuleset ruleset = new();
        List<ForwardFilter> filters = [];
        foreach (var chain in ruleset.Chains(AnyFamily, NftHook.Forward))
        {
            var rules = ruleset.Rules(chain.Family, chain.Table);
            if (chain.HasDropPolicy || rules.FindLast(rule => rule.Chain == chain.Name) is { } last && DropsAll(last))
            {
                filters.Add(new(
                    IsLegacy: false, chain.FamilyName, chain.Table, chain.Name, chain.HasDropPolicy, [.. rules.SelectMany(ExemptionsOf)]));
            }
        }

        return filters;
    }

    /// <summary>The prerouting chains that drop, on every link, an IPv6 packet whose source is routed by another link.</summary>
    /// <inheritdoc cref="List" path="/exception"/>
    public static IReadOnlyList<FirewallChain> ListStrictReversePath()
    {
        using NftRuleset ruleset = new();
        return
        [
            .. from chain in ruleset.IPv6Chains(NftHook.Prerouting)
               where ruleset.Rules(chain.Family, chain.Table, chain.Name).Exists(IsStrictReversePath)
               select new FirewallChain(IsLegacy: false, chain.FamilyName, chain.Table, chain.Name),
        ];
    }

    /// <summary>Every value of an address's length that a rule of this ip6 table compares with. None if there is no such table.</summary>
    /// <inheritdoc cref="List" path="/exception"/>
    public static IReadOnlyList<IPAddress> ListAddressesIn(string table)
    {
        using NftRuleset ruleset = new();
        return
        [
            .. ruleset.Rules(IPv6, table).SelectMany(rule => rule.Expressions)
                .Where(expression => expression.Compared.Length == 16).Select(expression => new IPAddress(expression.Compared.Span)),
        ];
    }

    private static bool DropsAll(Rule rule) =>
        rule.Expressions is [var only] && (only.Verdict == Drop || only.Name == "reject" || only.Target == "REJECT");

    private static bool IsStrictReversePath(Rule rule) =>
        rule.Expressions is [.. var conditions, { Name: "fib" } lookup, { Name: "cmp" }, { Verdict: Drop }] &&
        (lookup.Number(FibFlags) & (BySource | ByInputLink)) == (BySource | ByInputLink) &&
        (conditions is [] || (conditions is [{ Name: "meta" } meta, { Compared.Span: [IPv6] }] && meta.Number(MetaKey) == Family));

    // A comparison that leaves out the name's final zero matches a prefix.
    private static IEnumerable<LinkExemption> ExemptionsOf(Rule rule) =>
        from pair in rule.Expressions.Zip(rule.Expressions.Skip(1))
        where rule.Expressions[^1].Verdict == Accept && (pair.First.Name, pair.Second.Name) == ("meta", "cmp")
        let key = pair.First.Number(MetaKey)
        where key is InputName or OutputName && pair.Second.Number(CompareOperator) == Equal
        let name = Encoding.UTF8.GetString(pair.Second.Compared.Span)
        select new LinkExemption(key == InputName, name.TrimEnd('\0'), IsPrefix: !name.EndsWith('\0'));
}
