using Siit.Linux.Firewall;
using Siit.Relay.Announcing;
using Siit.Relay.Network;

namespace Siit.Cli.Doctor;

/// <summary>Finds a masquerade that gives mapped pods' packets the node's address, on a node with no exemption.</summary>
internal static class MasqueradeCheck
{
    private const string CiliumChain = "CILIUM_POST_nat", CiliumLink = "cilium_host";

    public static IEnumerable<Finding> Run(HostState host)
    {
        List<FirewallChain> chains = [.. SourceNat.ListNftables(), .. SourceNat.ListLegacy()];
        var prefixes = host.Relays.Select(relay => relay.Table?.Settings.Prefix?.ToString()).OfType<string>()
            .DefaultIfEmpty("PREFIX").ToList();
        var named = string.Join(" and ", prefixes);

        if (!chains.Exists(chain => chain.Name == MasqueradeExemption.Chain) && chains.Find(MayHidePods) is { } masquerade)
        {
            yield return Finding.Warn(
                $"{masquerade} masquerades IPv6: unless it spares the Translation Prefix, a relay drops the packets of this host's " +
                "mapped pods and backends as unmapped_source",
                $"A Border Relay on this host exempts mapped sources and backends by itself. Without one, {SettingFor(masquerade, named)}" +
                $"run: {Exempting(prefixes)}");
        }

        if (host.Netlink.Links.Find(CiliumLink) is not null && !chains.Exists(chain => chain.Name == CiliumChain))
        {
            yield return Finding.Skip(
                "Cilium runs here, and may masquerade IPv6 in eBPF, which cannot be seen or undone from outside it",
                $"If a relay drops this node's address as unmapped_source, set Cilium's enableIPv6Masquerade=false, or " +
                $"ipMasqAgent.enabled=true with {named} in its nonMasqueradeCIDRs.");
        }
    }

    /// <summary>kube-proxy and the portmap plugin masquerade only connections whose destination they have translated.</summary>
    private static bool MayHidePods(FirewallChain chain) =>
        chain is not ({ Table: "kube-proxy" or "cni_hostport" } or { Name: "KUBE-POSTROUTING" or "CNI-HOSTPORT-MASQ" }) &&
        !chain.Table.StartsWith(DeviceNames.Stem, StringComparison.Ordinal);

    private static string SettingFor(FirewallChain masquerade, string prefixes) =>
        masquerade.Name == CiliumChain ? "set Cilium's enableIPv6Masquerade=false, or "
        : masquerade.Name.Contains("cali-", StringComparison.Ordinal) ? $"give Calico a disabled IPPool that covers {prefixes}, or "
        : "";

    // A table of its own, because Cilium and Calico keep moving their rules to the top of iptables' chain.
    private static string Exempting(List<string> prefixes)
    {
        const string Table = "ip6 keep_sources", Chain = $"{Table} {MasqueradeExemption.Chain}";
        return $"nft 'add table {Table}; add chain {Chain} {{ type nat hook postrouting priority {MasqueradeExemption.Priority}; }}; " +
            $"add rule {Chain} ip6 daddr {{ {string.Join(", ", prefixes)} }} snat to ip6 saddr'";
    }
}
