using Siit.Translation.SixRd;
using Siit.Translation.Tables;

namespace Siit.Api.Manifests;

/// <summary>What a set of files says, or all that is wrong with them.</summary>
public sealed record ManifestSet
{
    /// <summary>One for each TranslationPrefix, in the order read. Empty if there are errors.</summary>
    public required IReadOnlyList<TranslationTable> Tables { get; init; }

    /// <summary>One for each SixRdDomain, likewise.</summary>
    public IReadOnlyList<SixRdDomain> Domains { get; init; } = [];

    public required IReadOnlyList<Diagnostic> Errors { get; init; }

    public required IReadOnlyList<Diagnostic> Warnings { get; init; }

    /// <summary>The files that were read, with folders expanded.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    /// <summary>Valid mappings that are in no table, because only a cluster can settle them.</summary>
    public int SkippedMappings { get; init; }

    public bool IsValid => Errors.Count == 0;
}
