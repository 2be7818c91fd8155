namespace Siit.Translation.Tables;

/// <summary>What became of one address.</summary>
public enum AddressRule : byte
{
    /// <summary>Translated by a mapping (RFC 7757).</summary>
    Mapping,

    /// <summary>Translated through the Translation Prefix (RFC 6052).</summary>
    Prefix,

    /// <summary>No mapping holds it, and the prefix does not apply.</summary>
    Unmapped,

    /// <summary>Multicast, loopback, link-local or the like, in either family.</summary>
    Reserved,

    /// <summary>Listed in <see cref="TranslationSettings.DenyIPv4"/>.</summary>
    Denied,

    /// <summary>Not global, under the Well-Known Prefix (RFC 6052 §3.1).</summary>
    NonGlobal,
}

/// <summary>An address in the other family, with the rule that gave it or refused it.</summary>
public readonly record struct Translated<T>(AddressRule Rule, T Address = default, int MappingIndex = MappingTable.NotFound)
    where T : struct
{
    public bool Succeeded => Rule is AddressRule.Mapping or AddressRule.Prefix;
}
