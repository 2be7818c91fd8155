namespace Siit.Api.Documents;

/// <summary>Bounds on input, far above real use, so that a wrong file is refused rather than filling memory.</summary>
internal static class Limits
{
    public const int FileMebibytes = 256;
    public const int Nesting = 64;

    /// <summary>In one resource. Each item of a List counts by itself.</summary>
    public const int Values = 2_000_000;

    /// <summary>What all the aliases of one file stand for.</summary>
    public const int AliasedValues = 5_000_000;

    public const int TranslationPrefixes = 256;
    public const int SixRdDomains = 256;
    public const int Mappings = 1_000_000;

    /// <summary>Errors, and warnings, that are listed. The rest are counted.</summary>
    public const int Diagnostics = 1000;

    public static void CheckTree(int line, int depth, long values)
    {
        if (depth > Nesting)
            throw new DocumentException(line, $"values are nested more than {Nesting} deep, which is the limit");
        if (values > Values)
            throw new DocumentException(line, $"one resource has more than {Values:N0} values, which is the limit");
    }
}
