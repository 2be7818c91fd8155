using Siit.Translation.Addresses;
using Siit.Translation.Balancing;

namespace Siit.Translation.Tables;

/// <summary>One SIIT instance, immutable: it translates single addresses (RFC 7915 §6, RFC 7757 §3.3).</summary>
/// <param name="name">The name of its TranslationPrefix.</param>
public sealed class TranslationTable(string name, TranslationSettings settings, MappingTable mappings)
{
    public string Name => name;

    public TranslationSettings Settings => settings;

    public MappingTable Mappings => mappings;

    /// <summary>Their IPv4 addresses are matched before those of <see cref="Mappings"/>, as the longest prefixes are.</summary>
    internal BalancedTable Balanced { get; init; } = BalancedTable.Empty;

    /// <summary>This table after the change.</summary>
    internal TranslationTable With(TableChange change) => new(name, settings, new(mappings.Except(change.Removed).Concat(change.Added)))
    {
        Balanced = new(Balanced.Except(change.RemovedBalanced).Concat(change.AddedBalanced)),
    };

    /// <summary>The change that made this table from the earlier one, or null if their settings differ.</summary>
    internal TableChange? ChangeSince(TranslationTable earlier) => !settings.HasSameValues(earlier.Settings) ? null : new()
    {
        Removed = [.. earlier.Mappings.Except(mappings)],
        Added = [.. mappings.Except(earlier.Mappings)],
        RemovedBalanced = [.. earlier.Balanced.Except(Balanced)],
        AddedBalanced = [.. Balanced.Except(earlier.Balanced)],
    };

    /// <param name="address">The address to translate.</param>
    /// <param name="useMappings">False where a hairpin asks for the prefix alone (RFC 7757 §4.2.1).</param>
    public Translated<IPv6Address> Translate(IPv4Address address, bool useMappings = true)
    {
        if (SpecialAddresses.IsReserved(address))
            return new(AddressRule.Reserved);
        if (useMappings && mappings.Find(address) is not MappingTable.NotFound and var index)
            return new(AddressRule.Mapping, mappings[index].Translate(address), index);
        return settings.Prefix is { } prefix
            ? new(RuleUnder(prefix, address), prefix.Embed(address))
            : new(AddressRule.Unmapped);
    }

    public Translated<IPv4Address> Translate(IPv6Address address)
    {
        if (SpecialAddresses.IsReserved(address))
            return new(AddressRule.Reserved);

        Translated<IPv4Address> result;
        if (mappings.Find(address) is not MappingTable.NotFound and var index)
            result = new(AddressRule.Mapping, mappings[index].Translate(address), index);
        else if (settings.Prefix is { } prefix && prefix.TryExtract(address, out var embedded))
            result = new(RuleUnder(prefix, embedded), embedded);
        else
            return new(AddressRule.Unmapped);

        return SpecialAddresses.IsReserved(result.Address) ? new(AddressRule.Reserved, result.Address) : result;
    }

    private AddressRule RuleUnder(EmbeddingPrefix prefix, IPv4Address address)
    {
        if (settings.DenyIPv4.Contains(address))
            return AddressRule.Denied;
        return prefix.IsWellKnown && !settings.AllowNonGlobalIPv4 && SpecialAddresses.IsNonGlobal(address)
            ? AddressRule.NonGlobal
            : AddressRule.Prefix;
    }
}
