using Siit.Api;
using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

/// <summary>The source ranges of a Service. An entry that cannot be used is left out, and so admits nobody.</summary>
/// <param name="Fault">Describes the first entry that was left out, or is null.</param>
internal sealed record ServiceRanges(IPv4PrefixSet IPv4, ValueList<IPv6Prefix> IPv6, string? Fault)
{
    /// <summary>Null if the Service admits every client. As in Kubernetes, a field with entries hides the annotation.</summary>
    public static ServiceRanges? Parse(IReadOnlyList<string?> field, string? annotation)
    {
        if (field.Count > 0)
            return Parse("loadBalancerSourceRanges", field);
        return string.IsNullOrWhiteSpace(annotation) ? null : Parse(WellKnown.SourceRangesAnnotation, annotation.Split(','));
    }

    private static ServiceRanges Parse(string origin, IReadOnlyList<string?> texts)
    {
        const int Most = BalancingRules.MostSourceRanges;
        List<IPv4Prefix> ipv4 = [];
        ValueList<IPv6Prefix> ipv6 = [];
        var fault = texts.Count > Most ? $"{origin} has {texts.Count} entries, and only the first {Most} admit clients" : null;
        foreach (var text in texts.Take(Most).Select(text => text?.Trim() ?? ""))
        {
            // Kubernetes allows host bits, as in 203.0.113.7/24, and ignores them.
            var parts = text.Split('/', 2);
            if (IPv4Address.TryParse(parts[0], out var address4, out _) && LengthOf(parts, IPv4Prefix.MaxLength) is { } length4)
                ipv4.Add(new(address4, length4));
            else if (IPv6Address.TryParse(parts[0], out var address6, out _) && LengthOf(parts, IPv6Prefix.MaxLength) is { } length6)
                ipv6.Add(new(address6, length6));
            else
                fault ??= $"\"{PlainText.Of(text)}\" in {origin} is not a network such as 203.0.113.0/24, and admits nobody";
        }

        return new(new(ipv4), ipv6, fault);
    }

    private static int? LengthOf(string[] parts, int longest) =>
        parts.Length == 1 ? longest
        : parts[1].All(char.IsAsciiDigit) && int.TryParse(parts[1], out var length) && length <= longest ? length
        : null;
}
