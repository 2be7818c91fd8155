namespace Siit.Linux.Firewall;

/// <summary>Where a rule stands.</summary>
/// <param name="IsLegacy">Of iptables-legacy rather than nftables.</param>
/// <param name="Family">As nft has it: "ip", "ip6" or "inet".</param>
public sealed record FirewallChain(bool IsLegacy, string Family, string Table, string Name)
{
    public override string ToString() => $"{(IsLegacy ? "iptables-legacy" : "nftables")} chain {Family} {Table} {Name}";
}
