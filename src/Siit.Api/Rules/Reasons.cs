namespace Siit.Api.Rules;

/// <summary>Why something was refused or warned about. These stand in conditions, so users depend on their spelling.</summary>
public static class Reasons
{
    /// <summary>A field is missing, out of bounds, or at odds with another.</summary>
    public const string InvalidSpec = nameof(InvalidSpec);

    /// <summary>Not an address or a prefix, or one with host bits set.</summary>
    public const string InvalidAddress = nameof(InvalidAddress);

    /// <summary>Multicast, loopback, link-local or the like.</summary>
    public const string ReservedAddress = nameof(ReservedAddress);

    public const string NonGlobalAddress = nameof(NonGlobalAddress);

    public const string SuffixTooLong = nameof(SuffixTooLong);

    public const string OutsidePools = nameof(OutsidePools);

    /// <summary>The IPv6 side of a mapping is routed to the relay itself.</summary>
    public const string TranslationLoop = nameof(TranslationLoop);

    public const string PrefixNotFound = nameof(PrefixNotFound);

    /// <summary>Another mapping or TranslationPrefix holds the addresses.</summary>
    public const string Conflict = nameof(Conflict);

    /// <summary>A warning: <c>allowOverlap</c> let two mappings overlap.</summary>
    public const string Overlap = nameof(Overlap);

    /// <summary>A warning: valid, but unlikely to do what was meant.</summary>
    public const string Doubtful = nameof(Doubtful);
}
