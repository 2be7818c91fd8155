using System.Numerics;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using static Siit.Api.Rules.BalancingRules;
using static Siit.Api.Rules.MappingRules;

namespace Siit.Api.Rules;

/// <summary>Judges a mapping's addresses, written or settled by a cluster, against its TranslationPrefix.</summary>
public static class MappingFit
{
    /// <summary>A side that is not known yet is null, and the other is judged without it.</summary>
    public static Verdict Judge(TranslationSettings settings, IPv4Prefix? ipv4, IPv6Prefix? ipv6) =>
        Judge(settings, ipv4, ipv6, hasSourceRanges: false);

    /// <inheritdoc cref="Judge(TranslationSettings, IPv4Prefix?, IPv6Prefix?)"/>
    internal static Verdict Judge(TranslationSettings settings, IPv4Prefix? ipv4, IPv6Prefix? ipv6, bool hasSourceRanges)
    {
        Findings findings = new();
        CheckSuffixes(findings, ipv4, ipv6);
        if (ipv4 is not null && findings.IsUsable(IPv4Field, ipv4.Value))
            CheckIPv4(findings, settings, ipv4.Value, ipv6);
        if (ipv6 is not null && findings.IsUsable(IPv6Field, ipv6.Value))
            CheckIPv6(findings, settings, ipv4, ipv6.Value);
        if (hasSourceRanges && (ipv4 is { Length: 0 } || (ipv6 is not null && IsRouted(settings, ipv6.Value))))
            findings.Refuse(SourceRangesField, "cannot be enforced: this mapping stands for hosts on the IPv4 side, not for servers");
        return findings.ToVerdict();
    }

    /// <summary>Judges a balanced mapping's address, which is null while it is not known, and its backends up to the first fault.</summary>
    internal static Verdict JudgeBalanced(TranslationSettings settings, IPv4Address? address, IEnumerable<IPv6Address> backends)
    {
        Findings findings = new();
        if (address is { } ipv4 && findings.IsUsable(IPv4Field, new IPv4Prefix(ipv4)))
            CheckIPv4(findings, settings, new(ipv4), null);
        foreach (var backend in backends.TakeWhile(_ => !findings.HasFaults))
            CheckBackend(findings, settings, new(backend));
        return findings.ToVerdict();
    }

    private static void CheckBackend(Findings findings, TranslationSettings settings, IPv6Prefix backend)
    {
        var route = settings.Prefix is { } prefix && prefix.Network.Contains(backend) ? $"the Translation Prefix {prefix}"
            : IsRouted(settings, backend) ? "ipv6Routes"
            : null;
        if (route is not null)
            findings.Refuse(BackendsField, Reasons.TranslationLoop, $"{backend} is inside {route}: its packets would loop");
        else if (findings.IsUsable(BackendsField, backend))
            EgressRules.CheckReserved(findings, BackendsField, settings, backend);
    }

    private static void CheckIPv4(Findings findings, TranslationSettings settings, IPv4Prefix ipv4, IPv6Prefix? ipv6)
    {
        // Beside a prefix and pools, a mapping for all of IPv4 would let one namespace take over every other's clients.
        var needsRoute = ipv4.Length == 0 && settings is { Prefix: not null, IPv4Pools.Count: > 0 };
        if (ipv6 is { } target && (needsRoute ? IsRouted(settings, target) : settings.IsOnIPv4Side(ipv4, target)))
            return;

        if (settings.IPv4Pools.Count > 0 && !settings.IPv4Pools.Contains(ipv4))
            findings.Refuse(IPv4Field, Reasons.OutsidePools, $"{ipv4} is outside the ipv4Pools: {settings.IPv4Pools}");
        else if (settings.IPv4Gateway is { } gateway && ipv4.Length > 0 && ipv4.ToIPNetwork().Contains(gateway))
            findings.Refuse(IPv4Field, Reasons.Conflict, $"{gateway} is the ipv4Gateway of the TranslationPrefix");
        else if (settings.IcmpErrorSources.Any(ipv4.Overlaps))
            findings.Warn(IPv4Field, Reasons.Doubtful, $"{ipv4} overlaps icmpErrorSources: routers will show up as this host");
    }

    private static void CheckIPv6(Findings findings, TranslationSettings settings, IPv4Prefix? ipv4, IPv6Prefix ipv6)
    {
        EgressRules.CheckReserved(findings, IPv6Field, settings, ipv6);
        if (settings.Prefix is { } prefix && prefix.Network.Overlaps(ipv6) && !AgreesWith(prefix, ipv4, ipv6))
        {
            if (ipv6.Contains(prefix.Network))
                Loop(findings, $"{ipv6} covers the Translation Prefix {prefix}, so no reply would reach an IPv4 client");
            else if (!IsRouted(settings, ipv6))
                CheckInsidePrefix(findings, settings, prefix, ipv6);
        }
        else if (ipv4 is not { Length: 0 } && !IsRouted(settings, ipv6) && settings.IPv6Routes.Any(ipv6.Contains))
        {
            Loop(findings, $"part of {ipv6} is in ipv6Routes and would loop: it must lie wholly inside them, or outside");
        }
    }

    private static void CheckInsidePrefix(
        Findings findings, TranslationSettings settings, EmbeddingPrefix prefix, IPv6Prefix ipv6)
    {
        prefix.TryExtract(ipv6.Address, out var first);
        prefix.TryExtract(ipv6.Last, out var last);
        IPv4Prefix hidden = new(first, IPv4Prefix.MaxLength - BitOperations.PopCount(first.Bits ^ last.Bits));

        // RFC 7757 figure 1 maps 64:ff9b::/127, which stands for no address that could be translated.
        var hidesHosts = ipv6.Contains(prefix.Embed(first)) &&
            SpecialAddresses.ReservedUseOf(hidden) is null && !settings.DenyIPv4.Contains(hidden);
        var inside = $"{ipv6} is inside the Translation Prefix {prefix}";
        if (hidesHosts)
            Loop(findings, $"{inside}, where it stands for {hidden}: its packets would come back to the relay");
        else
            findings.Warn(IPv6Field, Reasons.Doubtful, $"{inside}: without a more specific route its packets will loop");
    }

    /// <summary>Whether the mapping only says what the prefix says, as for a host with an IPv4-translatable address.</summary>
    public static bool AgreesWith(EmbeddingPrefix prefix, IPv4Prefix? ipv4, IPv6Prefix ipv6)
    {
        if (ipv4 is not { } network || Mapping.FaultOf(network, ipv6) is not null)
            return false;

        Mapping mapping = new("", network, ipv6);
        return prefix.TryExtract(ipv6.Last, out var last) && last == network.Last &&
            mapping.Translate(network.Address) == prefix.Embed(network.Address) &&
            mapping.Translate(network.Last) == prefix.Embed(network.Last);
    }

    private static bool IsRouted(TranslationSettings settings, IPv6Prefix ipv6) => settings.IPv6Routes.Any(r => r.Contains(ipv6));

    private static void Loop(Findings findings, string cause) => findings.Refuse(IPv6Field, Reasons.TranslationLoop, cause);
}
