using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Rules;

/// <summary>A TranslationPrefix that passed its rules.</summary>
public sealed record ValidPrefix(TranslationSettings Settings, bool AllowOverlap)
{
    /// <summary>For the Services that do not choose for themselves.</summary>
    internal ServiceBalancing Balancing { get; init; }

    /// <summary>How long a cluster keeps a freed pool address for its last owner.</summary>
    internal TimeSpan AddressRest { get; init; } = TimeSpan.FromSeconds(PrefixRules.DefaultRestSeconds);
}

/// <summary>Judges a TranslationPrefix by itself. <see cref="HostClaims"/> judges it against others.</summary>
public static class PrefixRules
{
    public const int MaxNameLength = 63;

    internal const int DefaultRestSeconds = 24 * 60 * 60;

    private const int LongestRestSeconds = 365 * DefaultRestSeconds;

    private static readonly TranslationSettings Defaults = new();

    public static Verdict<ValidPrefix> Judge(TranslationPrefixSpec spec)
    {
        Findings findings = new();
        var settings = ReadAddresses(findings, spec) with
        {
            IcmpErrorsPerSecond =
                findings.InRange("spec.icmpErrorsPerSecond", spec.IcmpErrorsPerSecond, 0, int.MaxValue) ??
                Defaults.IcmpErrorsPerSecond,
            LowestIPv6Mtu =
                findings.InRange("spec.lowestIPv6Mtu", spec.LowestIPv6Mtu, TranslationSettings.MinimumIPv6Mtu, ushort.MaxValue) ??
                Defaults.LowestIPv6Mtu,
            Hairpinning = findings.Choice<Hairpinning>("spec.hairpinning", spec.Hairpinning),
            UdpZeroChecksum = findings.Choice<UdpZeroChecksum>("spec.udpZeroChecksum", spec.UdpZeroChecksum),
            TrafficClass = (byte?)findings.InRange("spec.trafficClass", spec.TrafficClass, 0, byte.MaxValue),
            AllowNonGlobalIPv4 = spec.AllowNonGlobalIPv4 ?? false,
            Layer2 = findings.ReadLayer2(spec.Announce?.Layer2),
            IPv4Gateway = findings.ReadGateway(spec.BorderRelay?.IPv4Gateway),
            XdpLinks = findings.ReadXdpLinks(spec.BorderRelay?.Xdp),
        };
        settings = settings with { Egress = findings.ReadEgress(spec.Egress, settings) };

        CheckTranslatable(findings, settings);
        if (spec.Prefix is null && settings.DenyIPv4.Count > 0)
            findings.Warn("spec.denyIPv4", Reasons.Doubtful, "has no effect without spec.prefix: it does not apply to mappings");

        findings.CheckSelector("spec.namespaceSelector", spec.NamespaceSelector);
        findings.CheckPlacement("spec.borderRelay", spec.BorderRelay);
        findings.CheckPlacement("spec.edgeRelay", spec.EdgeRelay);
        findings.CheckAnnounce(spec.Announce);
        var balancing = findings.Choice<ServiceBalancing>("spec.services.balancing", spec.Services?.Balancing);
        var restSeconds = findings.InRange("spec.addressRestSeconds", spec.AddressRestSeconds, 0, LongestRestSeconds);
        return findings.ToVerdict(new ValidPrefix(settings, spec.AllowOverlap ?? false)
        {
            Balancing = balancing,
            AddressRest = TimeSpan.FromSeconds(restSeconds ?? DefaultRestSeconds),
        });
    }

    private static TranslationSettings ReadAddresses(Findings findings, TranslationPrefixSpec spec)
    {
        IPv4PrefixSet Bounded(string field, IReadOnlyList<string>? texts) =>
            new(findings.Each(field, texts, (entry, text) => ReadBounded(findings, entry, text)));

        return new()
        {
            Prefix = ReadPrefix(findings, spec.Prefix),
            IPv4Pools = Bounded("spec.ipv4Pools", spec.IPv4Pools),
            TranslatableIPv4 = Bounded("spec.translatableIPv4", spec.TranslatableIPv4),
            DenyIPv4 = new(findings.Each("spec.denyIPv4", spec.DenyIPv4, findings.IPv4)),
            IPv6Routes = [.. findings.Each("spec.ipv6Routes", spec.IPv6Routes, findings.UsableIPv6).Distinct()],
            IcmpErrorSources = Bounded("spec.icmpErrorSources", spec.IcmpErrorSources) is { Count: > 0 } sources
                ? sources
                : Defaults.IcmpErrorSources,
            Icmpv6ErrorSource = findings.SingleIPv6("spec.icmpv6ErrorSource", spec.Icmpv6ErrorSource),
        };
    }

    private static EmbeddingPrefix? ReadPrefix(Findings findings, string? text)
    {
        const string Field = "spec.prefix";
        if (findings.IPv6(Field, text) is not { } network)
            return null;
        if (EmbeddingPrefix.TryCreate(network, out var prefix, out var error))
            return prefix;

        var isReserved = SpecialAddresses.ReservedUseOf(network) is not null;
        findings.Refuse(Field, isReserved ? Reasons.ReservedAddress : Reasons.InvalidAddress,
            text!.Contains('/') ? error : $"\"{text}\" needs a length: /32, /40, /48, /56, /64 or /96 (RFC 6052 §2.2)");
        return null;
    }

    private static IPv4Prefix? ReadBounded(Findings findings, string field, string text)
    {
        var network = findings.UsableIPv4(field, text);
        if (network is not { Length: 0 })
            return network;

        findings.Refuse(field, "0.0.0.0/0 would claim all of IPv4, the clients included: list your own networks");
        return null;
    }

    private static void CheckTranslatable(Findings findings, TranslationSettings settings)
    {
        const string Field = "spec.translatableIPv4";
        foreach (var network in settings.TranslatableIPv4)
        {
            if (settings.DenyIPv4.Contains(network))
                findings.Warn(Field, Reasons.Doubtful, $"{network} is never translated: spec.denyIPv4 covers it");
            if (settings is not { Prefix.IsWellKnown: true, AllowNonGlobalIPv4: false })
                continue;

            if (SpecialAddresses.NonGlobalRanges.Any(network.Overlaps))
            {
                findings.Refuse(Field, Reasons.NonGlobalAddress,
                    $"{network} is not global, so 64:ff9b::/96 may not hold it (RFC 6052 §3.1): " +
                    "use a prefix of your own or 64:ff9b:1::/96, or set spec.allowNonGlobalIPv4");
            }
            else
            {
                findings.Warn(Field, Reasons.Doubtful,
                    $"hosts such as {network} should not have addresses in 64:ff9b::/96 (RFC 6052 §3.1)");
            }
        }
    }
}
