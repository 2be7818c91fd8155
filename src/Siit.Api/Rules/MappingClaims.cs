using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using static Siit.Api.Rules.MappingRules;

namespace Siit.Api.Rules;

/// <summary>
/// The addresses held under one TranslationPrefix. Mappings are offered in order of priority, and one that is refused holds
/// nothing. Identical prefixes always conflict; overlapping ones do unless overlap is allowed (RFC 7757 §5).
/// </summary>
public sealed partial class MappingClaims(bool allowOverlap)
{
    private readonly NetworkIndex<Holding<IPv4Prefix>> _ipv4 = new();
    private readonly NetworkIndex<Holding<IPv6Prefix>> _ipv6 = new();

    public Verdict Claim(Mapping mapping) => Claim(mapping.Name, mapping.IPv4, mapping.IPv6);

    /// <summary>Takes both sides or neither. A side that is not known yet is null, and may be claimed by a later call.</summary>
    public Verdict Claim(string name, IPv4Prefix? ipv4, IPv6Prefix? ipv6)
    {
        var verdict = Judge(name, ipv4, ipv6);
        if (verdict.IsAccepted && ipv4 is { } network4)
            _ipv4.Add(network4, new(name, network4));
        if (verdict.IsAccepted && ipv6 is { } network6)
            _ipv6.Add(network6, new(name, network6));
        return verdict;
    }

    /// <summary>What <see cref="Claim(Mapping)"/> would say, without taking anything.</summary>
    public Verdict Judge(IPv4Prefix? ipv4, IPv6Prefix? ipv6) => Judge("", ipv4, ipv6);

    /// <summary>The same for a mapping of some namespace, whose IPv6 side may hold the backends of that namespace.</summary>
    internal Verdict Judge(string name, IPv4Prefix? ipv4, IPv6Prefix? ipv6)
    {
        Findings findings = new();
        if (ipv4 is { } network4)
            Compare(findings, IPv4Field, network4, _ipv4.FindOverlap(network4));
        if (ipv6 is { } network6)
            Compare(findings, IPv6Field, network6, _ipv6.FindOverlap(network6));
        if (ipv6 is not null && !findings.HasFaults)
            CompareWithBackends(findings, name, ipv6.Value);
        return findings.ToVerdict();
    }

    /// <summary>A held network that overlaps this one, or null if it is free. An allocator can step past its end.</summary>
    public IPv4Prefix? FindHeld(IPv4Prefix network) => _ipv4.FindOverlap(network)?.Network;

    /// <summary>The mappings that would lose addresses to these networks. One for all of IPv4 takes only what is left over.</summary>
    public IEnumerable<string> HoldersAround(IPv4Prefix? ipv4, IPv6Prefix? ipv6)
    {
        if (ipv4 is { } network4 && _ipv4.FindOverlap(network4) is { Network.Length: > 0 } held4 && held4.Network.Contains(network4))
            yield return held4.Name;
        if (ipv6 is { } network6 && _ipv6.FindOverlap(network6) is { } held6 && held6.Network.Contains(network6))
            yield return held6.Name;
    }

    /// <summary>The closest mappings around these networks, then all that are inside them.</summary>
    public IEnumerable<string> HoldersOverlapping(IPv4Prefix? ipv4, IPv6Prefix? ipv6) => HoldersAround(ipv4, ipv6)
        .Concat(ipv4 is { } network4 ? _ipv4.Inside(network4).Select(held => held.Name) : [])
        .Concat(ipv6 is { } network6 ? _ipv6.Inside(network6).Select(held => held.Name) : []);

    private void Compare<T>(Findings findings, string field, T wanted, Holding<T>? held) where T : IEquatable<T>
    {
        if (held is null)
            return;

        if (held.Network.Equals(wanted))
        {
            findings.Refuse(field, Reasons.Conflict, $"{wanted} is already held by mapping {held.Name}");
            return;
        }

        var overlap = $"{wanted} overlaps {held.Network}, held by mapping {held.Name}";
        if (allowOverlap)
            findings.Warn(field, Reasons.Overlap, $"{overlap}: the longer prefix wins, which can be asymmetric (RFC 7757 §5)");
        else
            findings.Refuse(field, Reasons.Conflict, $"{overlap} (allowOverlap on the TranslationPrefix would permit it)");
    }

    private sealed record Holding<T>(string Name, T Network)
    {
        /// <summary>One address whose ports are held one by one. The name is that of the first mapping to hold any.</summary>
        public bool IsBalanced { get; init; }
    }
}
