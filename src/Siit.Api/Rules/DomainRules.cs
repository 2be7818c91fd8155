using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;
using Siit.Translation.Tables;

namespace Siit.Api.Rules;

/// <summary>Judges a SixRdDomain by itself. <see cref="HostClaims"/> judges it against other relays.</summary>
public static class DomainRules
{
    private const string PrefixField = "spec.prefix", RelayField = "spec.borderRelayAddress";

    // What an IPv4 packet can carry.
    private const int LargestMtu = ushort.MaxValue - 20;

    // RFC 5969 §4: hosts configure their own addresses only in a /64.
    private const int SubnetLength = 64;

    private const int CongestionExperienced = 0b11;

    public static Verdict<SixRdDomain> Judge(string name, SixRdDomainSpec spec)
    {
        Findings findings = new();
        var prefix = findings.UsableIPv6(PrefixField, Required(findings, PrefixField, spec.Prefix));
        var ipv4Prefix = findings.IPv4("spec.ipv4Prefix", spec.IPv4Prefix ?? "0.0.0.0/0");
        var relay = findings.UsableIPv4(RelayField, Required(findings, RelayField, spec.BorderRelayAddress));
        if (relay is { SuffixLength: > 0 })
            findings.Refuse(RelayField, Reasons.InvalidAddress, $"must be one address, not the network {relay}");

        SixRdDomain defaults = new(name, prefix ?? default, ipv4Prefix ?? default, relay?.Address ?? default);
        var domain = defaults with
        {
            Mtu = findings.InRange("spec.mtu", spec.Mtu, TranslationSettings.MinimumIPv6Mtu, LargestMtu) ?? defaults.Mtu,
            Anycast = spec.Anycast ?? defaults.Anycast,
            TrafficClass = (byte?)findings.InRange("spec.trafficClass", spec.TrafficClass, 0, byte.MaxValue),
            DenyIPv4 = new(findings.Each("spec.denyIPv4", spec.DenyIPv4, findings.IPv4)),
            IcmpErrorsPerSecond =
                findings.InRange("spec.icmpErrorsPerSecond", spec.IcmpErrorsPerSecond, 0, int.MaxValue) ?? defaults.IcmpErrorsPerSecond,
        };
        if (spec.Announce?.Layer2 is not null)
            findings.Refuse(Layer2Rules.Field, "is only for a TranslationPrefix: the prefix of a 6rd domain has to be routed");
        if (spec.BorderRelay?.IPv4Gateway is not null)
            findings.Refuse(Layer2Rules.GatewayField, "is only for a TranslationPrefix");
        if (spec.BorderRelay?.Xdp is not null)
            findings.Refuse(XdpRules.Field, "is only for a TranslationPrefix");
        if (prefix is not null && ipv4Prefix is not null)
            CheckLengths(findings, domain);

        if ((domain.TrafficClass & CongestionExperienced) == CongestionExperienced)
        {
            findings.Warn("spec.trafficClass", Reasons.Doubtful,
                "its two low bits mark congestion, so the far end drops packets that do not use ECN (RFC 6040 §4.2)");
        }

        findings.CheckPlacement("spec.borderRelay", spec.BorderRelay);
        findings.CheckAnnounce(spec.Announce);
        return findings.ToVerdict(domain);
    }

    private static string? Required(Findings findings, string field, string? text)
    {
        if (text is null)
            findings.Refuse(field, "is required");
        return text;
    }

    /// <summary>RFC 5969 §7.1.1.</summary>
    private static void CheckLengths(Findings findings, SixRdDomain domain)
    {
        if (domain.DelegatedLength > IPv6Prefix.MaxLength)
        {
            findings.Refuse(PrefixField, Reasons.SuffixTooLong,
                $"the {domain.IPv4Prefix.SuffixLength} bits that differ within {domain.IPv4Prefix} do not fit behind {domain.Prefix}");
        }
        else if (domain.DelegatedLength > SubnetLength)
        {
            findings.Warn(PrefixField, Reasons.Doubtful,
                $"each site gets a /{domain.DelegatedLength}, too small for address autoconfiguration (RFC 5969 §4)");
        }
    }
}
