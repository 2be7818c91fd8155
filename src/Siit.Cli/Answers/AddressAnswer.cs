using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Relay.Status;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Cli.Answers;

/// <summary>What one table makes of one address, in words.</summary>
/// <param name="IPv4">The IPv4 address that was asked about or found, if there is one.</param>
internal sealed record AddressAnswer(
    TranslationTable Table, string Address, string? Translation, AddressRule Rule, Mapping? Mapping, IPv4Address? IPv4)
{
    public string Explanation => Rule switch
    {
        AddressRule.Mapping => $"mapping {Mapping!.Name} ({Mapping.IPv4} = {Mapping.IPv6})",
        AddressRule.Prefix when IsBalanced => $"prefix {Prefix} (a balanced address)",
        AddressRule.Prefix when IsPooled && !IsTranslatable => $"prefix {Prefix} (in ipv4Pools, but no mapping holds it)",
        AddressRule.Prefix => $"prefix {Prefix}",
        AddressRule.Denied => $"{IPv4} is in denyIPv4",
        AddressRule.NonGlobal => $"{IPv4} is not global, so {Prefix} may not hold it (RFC 6052 §3.1; see allowNonGlobalIPv4)",
        AddressRule.Reserved => $"{ReservedUse}: such addresses are never translated",
        _ when Prefix is null => $"no mapping holds {Address}, and there is no prefix",
        _ => $"no mapping holds {Address}, and it is outside the prefix {Prefix}",
    };

    private EmbeddingPrefix? Prefix => Table.Settings.Prefix;

    private bool IsPooled => IPv4 is { } address && Table.Settings.IPv4Pools.Contains(address);

    private bool IsBalanced => IPv4 is { } address && !Table.Balanced.HoldersOf(address).IsEmpty;

    private bool IsTranslatable => IPv4 is { } address && Table.Settings.TranslatableIPv4.Contains(address);

    private string ReservedUse => IPv4 is { } address
        ? $"{address} is {SpecialAddresses.ReservedUseOf(new IPv4Prefix(address))}"
        : $"{Address} is {SpecialAddresses.ReservedUseOf(IPv6Prefix.Parse(Address))}";

    /// <summary>Why the text is no address, or null.</summary>
    public static string? FaultOf(string text)
    {
        _ = text.Contains(':') ? IPv6Address.TryParse(text, out _, out var error) : IPv4Address.TryParse(text, out _, out error);
        return error;
    }

    /// <summary>The answer of the table that the address belongs to. Any table can embed a client, so then "default" does.</summary>
    public static AddressAnswer Find(IEnumerable<TranslationTable> tables, string address) => tables
        .Select(table => address.Contains(':') ? Ask(table, IPv6Address.Parse(address)) : Ask(table, IPv4Address.Parse(address)))
        .OrderByDescending(answer => answer.Mapping is { IPv4.Length: > 0 })
        .ThenByDescending(answer => answer.IsPooled || answer.IsTranslatable)
        .ThenByDescending(answer => answer.Translation is not null)
        .ThenByDescending(answer => answer.Rule != AddressRule.Unmapped)
        .ThenByDescending(answer => answer.Table.Name == MappingRules.DefaultPrefixName)
        .First();

    /// <summary>The port that was asked about, if there is one, stays as it is.</summary>
    public MapAnswer ToMapAnswer(Endpoint asked)
    {
        var translation = Translation is null ? null : asked.WithPort(Translation);
        return new(asked.WithPort(Address), translation, $"{Rule}", Explanation, ApiGroup.TranslationPrefixKind, Table.Name, Mapping?.Name)
        {
            SourceRanges = MappingStatus.TextOf(Mapping?.SourceRanges),
            PreviousIPv6 = Mapping?.Predecessor?.ToString(),
        };
    }

    private static AddressAnswer Ask(TranslationTable table, IPv4Address address) =>
        From(table, address.ToString(), table.Translate(address), address);

    private static AddressAnswer Ask(TranslationTable table, IPv6Address address)
    {
        var result = table.Translate(address);
        var hasIPv4 = result.Rule != AddressRule.Unmapped && !SpecialAddresses.IsReserved(address);
        return From(table, address.ToString(), result, hasIPv4 ? result.Address : null);
    }

    private static AddressAnswer From<T>(TranslationTable table, string address, Translated<T> result, IPv4Address? ipv4)
        where T : struct => new(
            table, address, result.Succeeded ? result.Address.ToString() : null, result.Rule,
            result.Rule == AddressRule.Mapping ? table.Mappings[result.MappingIndex] : null, ipv4);
}
