using System.CommandLine;
using Siit.Api.Manifests;

namespace Siit.Cli.CommandLine;

/// <summary><c>-f</c>, as kubectl has it.</summary>
internal sealed class ManifestOption : Option<string[]>
{
    public ManifestOption() : base("--filename", "-f")
    {
        Description = "Manifests in YAML or JSON: a file, a folder, or - for standard input. May be repeated";
        HelpName = "path";
        Required = true;
    }

    public ManifestSource SourceOf(ParseResult parsed, Terminal terminal) => new(parsed.GetRequiredValue(this), terminal.OpenInput);

    /// <summary>Loads once and reports errors and warnings. Null if there are errors.</summary>
    public ManifestSet? Load(ParseResult parsed, Terminal terminal)
    {
        var manifests = SourceOf(parsed, terminal).Load();
        terminal.Report([.. manifests.Warnings, .. manifests.Errors]);
        return manifests.IsValid ? manifests : null;
    }
}
