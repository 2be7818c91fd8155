using Siit.Api.Documents;
using Siit.Api.Manifests;

namespace Siit.Api.Importing;

public enum ImportFormat
{
    Jool,
    Tayga,
}

/// <summary>What neither format says: names, and the routes that were set up beside the translator.</summary>
public sealed record ImportOptions
{
    /// <summary>Of the TranslationPrefix. Null for Jool's instance name, or else "default".</summary>
    public string? Name { get; init; }

    public string? Namespace { get; init; }

    public IReadOnlyList<string> TranslatableIPv4 { get; init; } = [];

    public IReadOnlyList<string> IPv6Routes { get; init; } = [];

    /// <summary>Who may call out, if TAYGA has a dynamic pool. Empty for everyone.</summary>
    internal IReadOnlyList<string> EgressSources { get; init; } = [];
}

/// <param name="Manifests">YAML, or null if there are errors.</param>
/// <param name="Warnings">Everything that was left out or will behave differently.</param>
public sealed record ImportResult(string? Manifests, IReadOnlyList<Diagnostic> Errors, IReadOnlyList<Diagnostic> Warnings);

/// <summary>Turns another translator's configuration into manifests.</summary>
public static class Importer
{
    /// <param name="path">A file, or "-".</param>
    public static ImportResult Import(ImportFormat format, string path, Func<Stream> openStandardInput, ImportOptions options)
    {
        DiagnosticList diagnostics = new();
        var file = ManifestSource.NameOf(path);
        string? manifests = null;
        try
        {
            using var stream = path == ManifestSource.StandardInput ? openStandardInput() : TextFile.Open(path);
            var text = TextFile.Read(stream);
            Draft draft = new(file, options, diagnostics);
            if (format == ImportFormat.Jool)
                new JoolFile(file, draft).Read(text);
            else
                new TaygaFile(file, draft).Read(text);
            manifests = draft.Finish();
        }
        catch (ReadingStoppedException)
        {
            // The limit that was passed is among the errors.
        }
        catch (Exception error) when (TextFile.CauseOf(error) is { } cause)
        {
            diagnostics.Error(file, (error as DocumentException)?.Line ?? 0, "", cause);
        }

        return new(manifests, diagnostics.Sorted(Severity.Error), diagnostics.Sorted(Severity.Warning));
    }
}
