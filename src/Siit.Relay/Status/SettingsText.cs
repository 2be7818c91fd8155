using System.Net;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Status;

/// <summary>Translation settings as status shows them: under the resource's field names, less those that are absent.</summary>
public static class SettingsText
{
    private const string Prefix = "prefix";
    private const string TranslatableIPv4 = "translatableIPv4";
    private const string IPv6Routes = "ipv6Routes";
    private const string LowestIPv6Mtu = "lowestIPv6Mtu";
    private const string IPv4Gateway = "ipv4Gateway";
    private const string Separator = ", ";

    public static IEnumerable<(string Name, string Value)> Of(TranslationSettings settings) => new (string Name, string Value)[]
    {
        (Prefix, $"{settings.Prefix}"),
        ("ipv4Pools", string.Join(Separator, settings.IPv4Pools)),
        (TranslatableIPv4, string.Join(Separator, settings.TranslatableIPv4)),
        ("denyIPv4", string.Join(Separator, settings.DenyIPv4)),
        (IPv6Routes, string.Join(Separator, settings.IPv6Routes)),
        ("icmpErrorSources", string.Join(Separator, settings.IcmpErrorSources)),
        ("icmpv6ErrorSource", $"{settings.Icmpv6ErrorSource}"),
        ("icmpErrorsPerSecond", $"{settings.IcmpErrorsPerSecond}"),
        (LowestIPv6Mtu, $"{settings.LowestIPv6Mtu}"),
        ("hairpinning", $"{settings.Hairpinning}"),
        ("udpZeroChecksum", $"{settings.UdpZeroChecksum}"),
        ("trafficClass", $"{settings.TrafficClass}"),
        ("allowNonGlobalIPv4", settings.AllowNonGlobalIPv4 ? "true" : ""),
        (IPv4Gateway, $"{settings.IPv4Gateway}"),
    }.Where(setting => setting.Value.Length > 0);

    /// <summary>Reads back the settings that say where translated packets go, and how large they are.</summary>
    public static TranslationSettings ReadDelivery(IReadOnlyDictionary<string, string> text)
    {
        string[] List(string name) => text.GetValueOrDefault(name)?.Split(Separator) ?? [];

        return new()
        {
            Prefix = List(Prefix) is [var network] && EmbeddingPrefix.TryCreate(IPv6Prefix.Parse(network), out var prefix, out _)
                ? prefix
                : null,
            TranslatableIPv4 = new(List(TranslatableIPv4).Select(entry => IPv4Prefix.Parse(entry))),
            IPv6Routes = [.. List(IPv6Routes).Select(entry => IPv6Prefix.Parse(entry))],
            IPv4Gateway = List(IPv4Gateway) is [var gateway] ? IPAddress.Parse(gateway) : null,
            LowestIPv6Mtu = List(LowestIPv6Mtu) is [var mtu] ? int.Parse(mtu) : TranslationSettings.MinimumIPv6Mtu,
        };
    }
}
