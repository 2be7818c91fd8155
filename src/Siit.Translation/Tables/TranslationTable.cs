using Siit.Translation.Addresses;
using Siit.Translation.Balancing;

namespace Siit.Translation.Tables;

/// <summary>One SIIT instance, immutable: it translates single addresses (RFC 7915 §6, RFC 7757 §3.3).</summary>
/// <param name="name">The name of its TranslationPrefix.</param>
public sealed class TranslationTable(string name, TranslationSettings settings, MappingTable mappings)
{
    // A table names the one that it was made from by this token, since a reference would keep every earlier table alive.
    private readonly object _identity = new();
    private (object? Identity, TableChange? Change) _origin;

    public string Name => name;

    public TranslationSettings Settings => settings;

    public MappingTable Mappings => mappings;

    /// <summary>Their IPv4 addresses are matched before those of <see cref="Mappings"/>, as the longest prefixes are.</summary>
    internal BalancedTable Balanced { get; init; } = BalancedTable.Empty;

    /// <summary>This table after the change, at about the cost of that change. The two share most of their memory.</summary>
    /// <exception cref="ArgumentException">A removed mapping is not in this table, or the result is not a valid table.</exception>
    internal TranslationTable With(TableChange change) => new(name, settings, mappings.With(change.Removed, change.Added))
    {
        Balanced = Balanced.With(change.RemovedBalanced, change.AddedBalanced),
        _origin = (_identity, change),
    };

    /// <summary>The change, if the earlier table is this one or one call of <see cref="With"/> away. Otherwise null.</summary>
    internal TableChange? StepFrom(TranslationTable earlier) =>
        earlier == this ? new() : earlier._identity == _origin.Identity ? _origin.Change : null;

    /// <summary>The change that leads from the earlier table to this one, or null if their settings differ.</summary>
    /// <remarks>Unless <see cref="StepFrom"/> knows it, this compares all mappings.</remarks>
    internal TableChange? ChangeSince(TranslationTable earlier) =>
        StepFrom(earlier) ?? (settings.HasSameValues(earlier.Settings) ? DifferenceFrom(earlier) : null);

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

    private TableChange DifferenceFrom(TranslationTable earlier) => new()
    {
        Removed = [.. earlier.Mappings.Where(mapping => mappings.Of(mapping.IPv4) != mapping)],
        Added = [.. mappings.Where(mapping => earlier.Mappings.Of(mapping.IPv4) != mapping)],
        RemovedBalanced = [.. earlier.Balanced.Except(Balanced)],
        AddedBalanced = [.. Balanced.Except(earlier.Balanced)],
    };

    private AddressRule RuleUnder(EmbeddingPrefix prefix, IPv4Address address)
    {
        if (settings.DenyIPv4.Contains(address))
            return AddressRule.Denied;
        if (!prefix.IsWellKnown || settings.AllowNonGlobalIPv4 || !SpecialAddresses.IsNonGlobal(address))
            return AddressRule.Prefix;

        // A hairpin shows a caller under the internal address of its egress, which stands for a global one.
        var isEgress = settings.Egress is not null &&
            InternalAddresses.IsEgress(address) && mappings.Find(address) != MappingTable.NotFound;
        return isEgress ? AddressRule.Prefix : AddressRule.NonGlobal;
    }
}
