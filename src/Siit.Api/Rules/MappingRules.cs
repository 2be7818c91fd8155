using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using static Siit.Api.Rules.BalancingRules;

namespace Siit.Api.Rules;

/// <summary>A mapping's own addresses. A side is null where a cluster has to supply it.</summary>
public sealed record ValidMapping(IPv4Prefix? IPv4, IPv6Prefix? IPv6)
{
    /// <summary>Set only if the spec has backends, which are all ready. <see cref="IPv4"/> is then one address, or null.</summary>
    internal IReadOnlyList<BalancedPort>? Ports { get; init; }

    /// <summary>Null for every client.</summary>
    internal IPv4PrefixSet? SourceRanges { get; init; }

    internal bool HasClientAffinity { get; init; }
}

/// <summary>Judges a mapping by itself. Then come <see cref="MappingFit"/> and <see cref="MappingClaims"/>.</summary>
public static class MappingRules
{
    public const string DefaultPrefixName = "default";

    internal const string IPv4Field = "spec.ipv4";
    internal const string IPv6Field = "spec.ipv6";
    internal const string PrefixField = "spec.translationPrefix";

    public static Verdict<ValidMapping> Judge(MappingSpec spec)
    {
        Findings findings = new();
        if (spec.TranslationPrefix is { Length: > 0 } prefix && KubernetesNames.FaultOfName(prefix) is { } fault)
            findings.Refuse(PrefixField, $"takes the name of a TranslationPrefix, and {fault}");

        var ipv4 = findings.UsableIPv4(IPv4Field, spec.IPv4);
        var ipv6 = findings.UsableIPv6(IPv6Field, spec.IPv6);
        CheckTarget(findings, spec);
        CheckSuffixes(findings, ipv4, ipv6);
        if (spec.IPv6 is null && (spec.ServiceRef is not null || spec.PodSelector is not null) && ipv4 is { SuffixLength: > 0 })
            findings.Refuse(IPv4Field, Reasons.SuffixTooLong, $"a Service or a pod takes one address, not the network {ipv4}");
        else if (spec.Backends is not null && ipv4 is { SuffixLength: > 0 })
            findings.Refuse(IPv4Field, Reasons.SuffixTooLong, $"backends take one address, not the network {ipv4}");

        // A slip that empties the list must neither open the mapping to everyone, nor close it in silence.
        if (spec.SourceRanges is { Count: 0 })
            findings.Refuse(SourceRangesField, "is empty: list the clients' networks, or leave the field out to serve every client");

        return findings.ToVerdict(new ValidMapping(ipv4, ipv6)
        {
            Ports = findings.ReadPorts(spec),
            SourceRanges = findings.ReadSourceRanges(SourceRangesField, spec.SourceRanges),
            HasClientAffinity = findings.Choice<SessionAffinity>(AffinityField, spec.SessionAffinity) == SessionAffinity.ClientIP,
        });
    }

    /// <summary>The name of the mapping's TranslationPrefix: the one asked for, else the only one, else "default".</summary>
    /// <param name="requested">The mapping's <c>spec.translationPrefix</c>.</param>
    /// <param name="existing">Every TranslationPrefix, valid or not: a fault in one must not move mappings to another.</param>
    public static Verdict<string> ChoosePrefix(string? requested, IReadOnlyCollection<string> existing)
    {
        var isNamed = !string.IsNullOrEmpty(requested);
        var name = isNamed ? requested! : existing.Count == 1 ? existing.First() : DefaultPrefixName;
        if (existing.Contains(name))
            return new(name, [], []);

        var choices = string.Join(", ", existing.Order(StringComparer.Ordinal));
        var cause = existing.Count == 0 ? $"there is no TranslationPrefix{(isNamed ? $" \"{name}\", nor any other" : "")}"
            : isNamed ? $"there is no TranslationPrefix \"{name}\", only {choices}"
            : $"no TranslationPrefix is named \"{DefaultPrefixName}\", so name one of {choices}";
        return new(null, [new(PrefixField, Reasons.PrefixNotFound, cause)], []);
    }

    internal static void CheckSuffixes(Findings findings, IPv4Prefix? ipv4, IPv6Prefix? ipv6)
    {
        if (ipv4 is not null && ipv6 is not null && Mapping.FaultOf(ipv4.Value, ipv6.Value) is { } fault)
            findings.Refuse(IPv6Field, Reasons.SuffixTooLong, fault);
    }

    private static void CheckTarget(Findings findings, MappingSpec spec)
    {
        (string Name, object? Value)[] targets =
            [("ipv6", spec.IPv6), ("serviceRef", spec.ServiceRef), ("podSelector", spec.PodSelector), ("backends", spec.Backends)];
        var given = targets.Where(t => t.Value is not null).Select(t => t.Name).ToList();
        if (given.Count == 0)
            findings.Refuse("spec", "needs one of ipv6, serviceRef and podSelector, or backends");
        else if (given.Count > 1)
            findings.Refuse("spec", $"takes only one of ipv6, serviceRef, podSelector and backends, and has {string.Join(" and ", given)}");

        if (spec.ServiceRef is { Name: var name } &&
            (name is null ? "is required" : KubernetesNames.FaultOfDnsLabel(name)) is { } fault)
        {
            findings.Refuse("spec.serviceRef.name", fault);
        }

        findings.CheckSelector("spec.podSelector", spec.PodSelector);
    }
}
