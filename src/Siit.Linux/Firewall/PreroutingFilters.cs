using Siit.Linux.Netfilter;

namespace Siit.Linux.Firewall;

/// <summary>The chains in which a reverse path rule for IPv6 can stand, in this thread's network namespace.</summary>
public static class PreroutingFilters
{
    /// <summary>Whether there is any. True also where the firewall cannot be read.</summary>
    /// <param name="isIgnored">Picks nftables tables by name.</param>
    public static bool MayExist(Func<string, bool> isIgnored)
    {
        try
        {
            using NftRuleset ruleset = new();
            return ruleset.IPv6Chains(NftHook.Prerouting).Any(chain => !chain.IsNat && !isIgnored(chain.Table)) ||
                LegacyTables.IPv6.Find("raw") is not null || LegacyTables.IPv6.Find("mangle") is not null;
        }
        catch (IOException)
        {
            return true;
        }
    }
}
