using System.Net;
using System.Text.RegularExpressions;
using Siit.Api.Resources;
using Siit.Translation.Addresses;

namespace Siit.Api.Rules;

/// <summary>Judges one BGP peer.</summary>
internal static partial class PeerRules
{
    private const string IPv4 = nameof(IPv4), IPv6 = nameof(IPv6);
    private const int MostPrepends = 10;
    private const int BgpPort = 179;

    // RFC 4271 §10.
    private const int DefaultHoldTime = 90;

    // A dead link is noticed after 0.6 s.
    private const int DefaultBfdInterval = 200, DefaultBfdMultiplier = 3;

    public static ValidPeer? Read(Findings findings, string field, BgpPeerSpec spec, long? localAsn)
    {
        var isUnnumbered = spec is { Address: null, Interface: not null };
        var address = isUnnumbered ? IPAddress.IPv6Any : ReadAddress(findings, $"{field}.address", spec.Address);
        if (spec.Interface is { } name)
            CheckInterface(findings, $"{field}.interface", name);
        if (address is { IsIPv6LinkLocal: true } && spec.Interface is null)
            findings.Refuse($"{field}.interface", $"is needed, because {address} is link-local");
        if (spec is { Multihop: true, Interface: not null })
            findings.Refuse($"{field}.multihop", "cannot be true for a peer on an interface");
        if (spec.Families is not (null or [IPv4 or IPv6] or [IPv4, IPv6] or [IPv6, IPv4]))
            findings.Refuse($"{field}.families", $"must list {IPv4}, {IPv6} or both");

        // RFC 4271 §5.1.5 keeps the preference inside the AS, and by §9.1.2 a router drops a path that holds its own AS.
        if (spec.LocalPreference is not null && spec.Asn != localAsn)
            findings.Refuse($"{field}.localPreference", "is only sent within one AS: use med or prepend, or a community");
        if (spec.Prepend > 0 && spec.Asn == localAsn)
            findings.Refuse($"{field}.prepend", "would make a peer in the same AS drop the routes: use localPreference");
        findings.CheckLabels($"{field}.nodeSelector", spec.NodeSelector);

        var port = findings.InRange($"{field}.port", spec.Port, 1, ushort.MaxValue) ?? BgpPort;
        ValidPeer peer = new(address ?? IPAddress.Any, ReadAsn(findings, $"{field}.asn", spec.Asn), port, spec.Interface)
        {
            IsMultihop = spec.Multihop ?? false,
            HasExtendedNextHop = spec.ExtendedNextHop ?? true,
            HoldTimeSeconds =
                findings.InRange($"{field}.holdTimeSeconds", spec.HoldTimeSeconds, 3, ushort.MaxValue) ?? DefaultHoldTime,
            Bfd = spec.Bfd is { } bfd ? ReadBfd(findings, $"{field}.bfd", bfd) : null,
            PasswordSecret = spec.PasswordSecret is { } secret ? ReadSecret(findings, $"{field}.passwordSecret", secret) : null,
            NodeSelector = spec.NodeSelector ?? new Dictionary<string, string>(),
            Source = spec.SourceAddress is { } source ? ReadSource(findings, $"{field}.sourceAddress", source, address) : null,
            CarriesIPv4 = spec.Families?.Contains(IPv4) ?? true,
            CarriesIPv6 = spec.Families?.Contains(IPv6) ?? true,
            LocalPreference = ReadAttribute(findings, $"{field}.localPreference", spec.LocalPreference),
            Med = ReadAttribute(findings, $"{field}.med", spec.Med),
            Prepend = findings.InRange($"{field}.prepend", spec.Prepend, 0, MostPrepends) ?? 0,
        };
        return address is null ? null : peer;
    }

    /// <summary>Each name once. Null if there are too many.</summary>
    public static List<string>? ReadInterfaces(this Findings findings, string field, IReadOnlyList<string>? names)
    {
        const int MostInterfaces = 16;
        names ??= [];
        if (!findings.IsWithin(field, names.Count, MostInterfaces))
            return null;

        foreach (var (index, name) in names.Index())
            CheckInterface(findings, $"{field}[{index}]", name ?? "");
        return [.. names.Distinct()];
    }

    public static void CheckInterface(Findings findings, string field, string name)
    {
        if (!InterfaceName().IsMatch(name))
            findings.Refuse(field, "must be at most 15 letters, digits, '-', '_' and '.'");
    }

    public static uint ReadAsn(Findings findings, string field, long? number)
    {
        // RFC 7607 and RFC 7300 reserve the two ends.
        if (number is > 0 and < uint.MaxValue)
            return (uint)number;

        findings.Refuse(field, number is null ? "is needed" : $"must be from 1 to {uint.MaxValue - 1}, not {number}");
        return 0;
    }

    private static IPAddress? ReadAddress(Findings findings, string field, string? text)
    {
        var address = IPv6Address.TryParse(text, out var ipv6, out _) ? ipv6.ToIPAddress()
            : IPv4Address.TryParse(text, out var ipv4, out _) ? ipv4.ToIPAddress()
            : null;
        if (address is not null && !IsNobodys(address))
            return address;

        findings.Refuse(field, Reasons.InvalidAddress,
            text is null ? "is needed, or else the field interface for an unnumbered peer"
            : text.Contains('%') ? "takes the address alone: name the link in the field interface"
            : $"\"{text}\" is not the IPv6 or IPv4 address of a router");
        return null;
    }

    private static bool IsNobodys(IPAddress address) => address.Equals(IPAddress.IPv6Any) || address.IsIPv6Multicast ||
        address.IsIPv4MappedToIPv6 || address.GetAddressBytes() is [0 or >= 224, _, _, _];

    private static IPNetwork? ReadSource(Findings findings, string field, string text, IPAddress? peer)
    {
        IPNetwork? network = IPv6Prefix.TryParse(text, out var ipv6, out _) ? ipv6.ToIPNetwork()
            : IPv4Prefix.TryParse(text, out var ipv4, out _) ? ipv4.ToIPNetwork()
            : null;
        if (network is null)
            findings.Refuse(field, Reasons.InvalidAddress, $"\"{text}\" is not an address, or a network with no host bits set");
        else if (peer is not null && (peer.IsIPv6LinkLocal || peer.Equals(IPAddress.IPv6Any)))
            findings.Refuse(field, "cannot be set for an unnumbered or link-local peer");
        else if (peer is not null && peer.AddressFamily != network.Value.BaseAddress.AddressFamily)
            findings.Refuse(field, $"must be of the same IP version as {peer}");
        return network;
    }

    private static uint? ReadAttribute(Findings findings, string field, long? number)
    {
        if (number is null or (>= 0 and <= uint.MaxValue))
            return (uint?)number;

        findings.Refuse(field, $"must be from 0 to {uint.MaxValue}, not {number}");
        return null;
    }

    private static (int, int) ReadBfd(Findings findings, string field, BfdSpec spec) => (
        findings.InRange($"{field}.intervalMilliseconds", spec.IntervalMilliseconds, 10, 60_000) ?? DefaultBfdInterval,
        findings.InRange($"{field}.multiplier", spec.Multiplier, 2, byte.MaxValue) ?? DefaultBfdMultiplier);

    private static (string, string) ReadSecret(Findings findings, string field, SecretKeyReference secret)
    {
        if ((secret.Name is null ? "is needed" : KubernetesNames.FaultOfName(secret.Name)) is { } fault)
            findings.Refuse($"{field}.name", fault);
        if (secret.Key is { } key && !SecretKey().IsMatch(key))
            findings.Refuse($"{field}.key", "must be letters, digits, '-', '_' and '.', as a Secret's keys are");
        return (secret.Name ?? "", secret.Key ?? "password");
    }

    [GeneratedRegex(@"\A[-\w.]{1,15}\z", RegexOptions.ECMAScript)]
    private static partial Regex InterfaceName();

    [GeneratedRegex(@"\A(?!\.\.|\.\z)[-\w.]{1,253}\z", RegexOptions.ECMAScript)]
    private static partial Regex SecretKey();
}
