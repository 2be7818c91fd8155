using System.Globalization;
using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

/// <summary>
/// An AddressBlock: the owners of the addresses of one /24. It is cluster-wide, so that no tenant can write it, and all in its spec,
/// so that a restore without statuses brings it back.
/// </summary>
/// <param name="OwnUid">The UID that the controller last wrote into the spec.</param>
/// <param name="Tenures">In the order of their addresses.</param>
internal sealed record BlockResource(
    ObjectId Id, DateTimeOffset Created, string Prefix, IPv4Prefix Network, string? OwnUid, ValueList<Tenure> Tenures)
{
    private const int NetworkLength = 24;

    /// <summary>Whether the block has come from a backup, and the controller has not yet taken it in.</summary>
    public bool IsRestored => OwnUid is not null && OwnUid != Id.Uid;

    /// <summary>A network that is wider than a block is recorded in the block of its first address.</summary>
    public static IPv4Prefix NetworkOf(IPv4Prefix address) => new(address.Address, NetworkLength);

    public static BlockResource? From(JsonElement item)
    {
        var spec = item.Read<BlockSpec>("spec");
        if (spec?.TranslationPrefix is null || !IPv4Prefix.TryParse(spec.Network, out var network, out _))
            return null;

        var tenures = (spec.Addresses ?? []).Select(Tenure.From).OfType<Tenure>().Order(Tenure.ByAddress);
        return new(item.Id(), item.Created(), spec.TranslationPrefix, network, spec.Uid, [.. tenures]);
    }
}

/// <summary>The stored form of a block. Backups hold it, so every later release must read it.</summary>
internal sealed record BlockSpec(string? TranslationPrefix, string? Network, string? Uid, ValueList<StoredTenure>? Addresses);

/// <summary>The stored form of a <see cref="Tenure"/>.</summary>
internal sealed record StoredTenure(string? Address, string? Namespace, string? Name, bool? PrefixByDefault, string? Freed, bool? Awaited);

/// <summary>The present or last owner of one address or network.</summary>
/// <param name="Name">The mapping that gets the address back without naming it. Null once that mapping has another address.</param>
internal sealed record Tenure(IPv4Prefix Address, string Namespace, string? Name)
{
    public static readonly Comparer<Tenure> ByAddress = Comparer<Tenure>.Create(
        (left, right) => (left.Address.Address.Bits, left.Address.Length).CompareTo((right.Address.Address.Bits, right.Address.Length)));

    /// <summary>Whether the mapping named no TranslationPrefix.</summary>
    public bool HasPrefixByDefault { get; init; }

    /// <summary>When the controller first saw the address without a holder. Null while it is held.</summary>
    public DateTimeOffset? Freed { get; init; }

    /// <summary>Whether the address was held in a backup, and its owner has not been restored yet.</summary>
    public bool IsAwaited { get; init; }

    public bool IsOf(ObjectId mapping) => Namespace == mapping.Namespace && Name == mapping.Name;

    public static Tenure? From(StoredTenure? stored)
    {
        if (stored?.Namespace is null || !IPv4Prefix.TryParse(stored.Address, out var address, out _))
            return null;

        var hasTime = DateTimeOffset.TryParse(stored.Freed, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var freed);
        return new(address, stored.Namespace, stored.Name)
        {
            HasPrefixByDefault = stored.PrefixByDefault == true,
            Freed = hasTime ? freed : null,
            IsAwaited = stored.Awaited == true,
        };
    }

    public StoredTenure ToStored() => new(
        Address.ToString(),
        Namespace,
        Name,
        HasPrefixByDefault ? true : null,
        Freed?.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture),
        IsAwaited ? true : null);
}
