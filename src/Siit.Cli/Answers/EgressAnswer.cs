using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Cli.Answers;

/// <summary>What egress makes of an address that no mapping holds.</summary>
internal static class EgressAnswer
{
    private const string Rule = "Egress";

    /// <summary>Null unless the address is one of the table's egress addresses, or a caller that it admits.</summary>
    public static MapAnswer? Find(TranslationTable table, string address)
    {
        if (table.Settings is not { Egress: { IPv4.Count: > 0 } egress, Prefix: { } prefix })
            return null;

        MapAnswer Answer(object translation, string explanation) =>
            new(address, $"{translation}", Rule, explanation, ApiGroup.TranslationPrefixKind, table.Name);

        if (IPv4Address.TryParse(address, out var ipv4, out _))
        {
            return egress.IPv4.Contains(ipv4)
                ? Answer(
                    InternalAddresses.ReservedFor(prefix, ipv4), "egress: conntrack gives each answer to its caller, and drops the rest")
                : null;
        }

        var caller = IPv6Address.Parse(address);
        var others = egress.IPv4.Count > 1 ? $", or from another of the {egress.IPv4.Count} addresses" : "";
        var sources = egress.Sources.Where(each => each.Contains(caller)).ToList();
        return table.Translate(caller).Rule == AddressRule.Unmapped && sources is [var source, ..]
            ? Answer(egress.IPv4[0], $"egress: it is in {source}, so it calls out from this address{others}. Nobody can call it")
            : null;
    }
}
