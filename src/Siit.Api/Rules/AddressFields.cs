using Siit.Translation.Addresses;

namespace Siit.Api.Rules;

/// <summary>Parses fields that hold addresses. Each method returns null for a field that is absent or refused.</summary>
public static class AddressFields
{
    public static IPv4Prefix? IPv4(this Findings findings, string field, string? text)
    {
        if (text is null)
            return null;
        if (IPv4Prefix.TryParse(text, out var prefix, out var error))
            return prefix;

        findings.Refuse(field, Reasons.InvalidAddress,
            IPv6Prefix.TryParse(text, out _, out _) ? $"\"{text}\" is IPv6, and this field takes IPv4" : error);
        return null;
    }

    public static IPv6Prefix? IPv6(this Findings findings, string field, string? text)
    {
        if (text is null)
            return null;
        if (IPv6Prefix.TryParse(text, out var prefix, out var error))
            return prefix;

        findings.Refuse(field, Reasons.InvalidAddress,
            IPv4Prefix.TryParse(text, out _, out _) ? $"\"{text}\" is IPv4, and this field takes IPv6" : error);
        return null;
    }

    /// <summary>Also refuses addresses that never cross a translator.</summary>
    public static IPv4Prefix? UsableIPv4(this Findings findings, string field, string? text) =>
        findings.IPv4(field, text) is { } prefix && findings.IsUsable(field, prefix) ? prefix : null;

    /// <inheritdoc cref="UsableIPv4"/>
    public static IPv6Prefix? UsableIPv6(this Findings findings, string field, string? text) =>
        findings.IPv6(field, text) is { } prefix && findings.IsUsable(field, prefix) ? prefix : null;

    /// <summary>One usable address, not a network.</summary>
    internal static IPv6Address? SingleIPv6(this Findings findings, string field, string? text)
    {
        var network = findings.UsableIPv6(field, text);
        return network is { SuffixLength: > 0 } ? RefuseNetwork<IPv6Address>(findings, field, network) : network?.Address;
    }

    /// <inheritdoc cref="SingleIPv6"/>
    internal static IPv4Address? SingleIPv4(this Findings findings, string field, string? text)
    {
        var network = findings.UsableIPv4(field, text);
        return network is { SuffixLength: > 0 } ? RefuseNetwork<IPv4Address>(findings, field, network) : network?.Address;
    }

    internal static bool IsUsable(this Findings findings, string field, IPv4Prefix prefix) =>
        IsUnreserved(findings, field, prefix, SpecialAddresses.ReservedUseOf(prefix));

    internal static bool IsUsable(this Findings findings, string field, IPv6Prefix prefix) =>
        IsUnreserved(findings, field, prefix, SpecialAddresses.ReservedUseOf(prefix));

    private static bool IsUnreserved<T>(Findings findings, string field, T prefix, string? use)
    {
        if (use is not null)
            findings.Refuse(field, Reasons.ReservedAddress, $"{prefix} is {use}: such addresses are never translated");
        return use is null;
    }

    private static T? RefuseNetwork<T>(Findings findings, string field, object network) where T : struct
    {
        findings.Refuse(field, Reasons.InvalidAddress, $"must be one address, not the network {network}");
        return null;
    }
}
