namespace Siit.Api.Documents;

/// <summary>Bounds on input, far above real use, so that a wrong file is refused rather than filling memory.</summary>
internal static class Limits
{
    public const int FileMebibytes = 256;
    public const int Nesting = 64;

    /// <summary>Of one key or value, or of the comments between two.</summary>
    public const int TextBytes = 16 << 20;

    /// <summary>A long text in YAML counts as several values, since an alias can repeat it.</summary>
    public const int CharactersPerValue = 64;

    /// <summary>Of any kind, in one file. Empty documents count.</summary>
    public const int Resources = 2_000_000;

    /// <summary>Of a resource of ours, by <see cref="Node.FlatLength"/>. An API server stores less than this.</summary>
    public const int ResourceCharacters = 4 << 20;

    /// <summary>In a list of addresses, as in the CRDs.</summary>
    public const int ListEntries = 1024;

    /// <summary>Of tayga.conf: the bytes of a line, and the directives other than "map".</summary>
    public const int LineBytes = 4096, Directives = 2000;

    /// <summary>In one resource. Each item of a List counts by itself.</summary>
    public const int Values = 2_000_000;

    /// <summary>What all the aliases of one file stand for.</summary>
    public const int AliasedValues = 5_000_000;

    public const int TranslationPrefixes = 256;
    public const int SixRdDomains = 256;
    public const int Mappings = 1_000_000;

    /// <summary>Errors, and warnings, that are listed. Reading stops after so many errors.</summary>
    public const int Diagnostics = 1000;

    public static DocumentException TextTooLong(int line) =>
        new(line, $"a value or a comment is longer than {TextBytes >> 20} MiB, which is the limit");

    public static void CheckTree(int line, int depth, long values)
    {
        if (depth > Nesting)
            throw new DocumentException(line, $"values are nested more than {Nesting} deep, which is the limit");
        if (values > Values)
            throw new DocumentException(line, $"one resource has more than {Values:N0} values, which is the limit");
    }
}
