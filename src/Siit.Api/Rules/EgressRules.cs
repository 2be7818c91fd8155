using System.Globalization;
using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Rules;

/// <summary>Judges spec.egress.</summary>
internal static class EgressRules
{
    public const string Field = "spec.egress", IPv4Field = $"{Field}.ipv4", SourcesField = $"{Field}.sources";

    private const int FewestPorts = 16, MostConnections = 65_535;

    public static EgressSettings? ReadEgress(this Findings findings, EgressSpec? spec, TranslationSettings settings)
    {
        if (spec is null)
            return null;

        EgressSettings defaults = new();
        findings.CheckSelector($"{Field}.namespaceSelector", spec.NamespaceSelector);
        EgressSettings egress = new()
        {
            Sources = [.. findings.Each(SourcesField, spec.Sources, findings.IPv6).Distinct()],
            IPv4 = findings.IsWithin(IPv4Field, spec.IPv4?.Count ?? 0, EgressSettings.MostAddresses)
                ? [.. findings.Each(IPv4Field, spec.IPv4, (entry, text) => ReadAddress(findings, entry, text, settings)).Distinct()]
                : [],
            AdmitsNodes = spec.Nodes ?? false,
            AllowedDestinations = new(findings.Each($"{Field}.allowDestinations", spec.AllowDestinations, findings.IPv4)),
            MostConnectionsPerSource =
                findings.InRange($"{Field}.maxConnectionsPerSource", spec.MaxConnectionsPerSource, 1, MostConnections) ??
                defaults.MostConnectionsPerSource,
            Ports = ReadPorts(findings, spec.PortRange),
        };

        if (settings.Prefix is null && !findings.HasFaults)
            findings.Refuse(Field, "needs spec.prefix, under which callers name IPv4 hosts");
        if (spec.IPv4 is not { Count: > 0 } && settings.IPv4Pools.Count == 0)
            findings.Refuse(IPv4Field, "is needed, since there are no spec.ipv4Pools to take addresses from");
        if (spec is { Sources: null or [], NamespaceSelector: null, Nodes: not true })
            findings.Warn(Field, Reasons.Doubtful, "admits nobody: give it sources, a namespaceSelector or nodes: true");
        if (egress.Sources.Any(source => source.Length == 0))
            findings.Warn(SourcesField, Reasons.Doubtful, "::/0 admits every host that can route the prefix to a relay");
        return egress;
    }

    /// <summary>Refuses a mapping that would take the addresses between Linux's NAT and the translator.</summary>
    public static void CheckReserved(Findings findings, string field, TranslationSettings settings, IPv6Prefix ipv6)
    {
        if (settings is { Egress: not null, Prefix: { } prefix } && InternalAddresses.ReservedNetworkOf(prefix) is var reserved &&
            reserved.Contains(ipv6))
        {
            findings.Refuse(field, Reasons.ReservedAddress, $"{ipv6} is inside {reserved}, which egress uses");
        }
    }

    /// <summary>Refuses a mapping that would take an egress address whole. Balanced mappings can share one.</summary>
    public static Verdict JudgeWhole(IEnumerable<IPv4Address> egress, IPv4Prefix? ipv4)
    {
        Findings findings = new();
        if (ipv4 is { Length: > 0 } network && egress.Where(network.Contains).ToList() is [var address, ..])
        {
            findings.Refuse(MappingRules.IPv4Field, Reasons.Conflict,
                $"{address} is an egress address of the TranslationPrefix, and only mappings with ports can share it");
        }

        return findings.ToVerdict();
    }

    private static IPv4Address? ReadAddress(Findings findings, string field, string text, TranslationSettings settings)
    {
        if (findings.SingleIPv4(field, text) is not { } address)
            return null;

        IPv4Prefix network = new(address);
        if (settings.TranslatableIPv4.Contains(network))
            findings.Refuse(field, Reasons.Conflict, $"{network} is in spec.translatableIPv4, where it stands for a host");
        else if (address.ToIPAddress().Equals(settings.IPv4Gateway))
            findings.Refuse(field, Reasons.Conflict, $"{network} is spec.borderRelay.ipv4Gateway");
        return address;
    }

    private static (ushort, ushort)? ReadPorts(Findings findings, string? text)
    {
        if (text is null)
            return null;
        if (text.Split('-') is [var from, var to] && Port(from) is { } first && Port(to) is { } last && last - first + 1 >= FewestPorts)
            return (first, last);

        findings.Refuse($"{Field}.portRange", $"must be a range of at least {FewestPorts} ports, such as 1024-65535, not \"{text}\"");
        return null;

        static ushort? Port(string part) =>
            ushort.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0 ? port : null;
    }
}
