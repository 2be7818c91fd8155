namespace Siit.Linux.Firewall;

/// <summary>A firewall chain on the forward hook that drops whatever its rules do not accept.</summary>
/// <param name="IsLegacy">Of iptables-legacy rather than nftables.</param>
/// <param name="Family">As nft has it: "ip", "ip6" or "inet".</param>
/// <param name="HasDropPolicy">False if it is the last rule that drops everything.</param>
/// <param name="Exemptions">The rules of its table that accept by the name of a link.</param>
public sealed record ForwardFilter(
    bool IsLegacy, string Family, string Table, string Chain, bool HasDropPolicy, IReadOnlyList<LinkExemption> Exemptions);

/// <summary>A rule that accepts what comes in by, or goes out by, the links of a name.</summary>
/// <param name="IsPrefix">The name stands for all that start with it.</param>
public sealed record LinkExemption(bool IsInput, string Name, bool IsPrefix)
{
    public bool Covers(string link) => IsPrefix ? link.StartsWith(Name, StringComparison.Ordinal) : link == Name;
}
