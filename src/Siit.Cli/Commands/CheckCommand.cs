using System.CommandLine;
using System.Text.Json;
using Siit.Api.Manifests;
using Siit.Cli.CommandLine;
using Siit.Translation.Tables;

namespace Siit.Cli.Commands;

/// <summary><c>siit check</c>.</summary>
internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        ManifestOption files = new();
        OutputOption output = new();
        Command command = new("check", "Validate manifests offline, naming the file, line and field of every error") { files, output };
        command.SetAction(parsed =>
        {
            var manifests = files.SourceOf(parsed, terminal).Load();
            if (output.IsJson(parsed))
                terminal.WriteJson(json => WriteJson(json, manifests));
            else
                WriteText(terminal, manifests);
            return manifests.IsValid ? ExitCode.Success : ExitCode.Failure;
        });
        return command;
    }

    private static void WriteText(Terminal terminal, ManifestSet manifests)
    {
        terminal.Report([.. manifests.Warnings, .. manifests.Errors]);
        foreach (var table in manifests.Tables)
        {
            var prefix = table.Settings.Prefix?.ToString() ?? "no prefix";
            var mappings = Mappings(table.Mappings.Count + table.Balanced.Count);
            var backends = CountBackends(table) is not 1 and var count ? $"{count} backends" : "1 backend";
            var balanced = table.Balanced.Count == 0 ? "" : $" ({table.Balanced.Count} balanced, over {backends})";
            terminal.Out.WriteLine($"TranslationPrefix {table.Name} is valid: {prefix}, {mappings}{balanced}");
        }

        foreach (var domain in manifests.Domains)
            terminal.Out.WriteLine($"SixRdDomain {domain.Name} is valid: {domain.Prefix}, a /{domain.DelegatedLength} for each site");

        if (manifests.SkippedMappings > 0)
            terminal.Out.WriteLine($"Valid, but only in a cluster: {Mappings(manifests.SkippedMappings)}");
    }

    private static string Mappings(int count) => count == 1 ? "1 mapping" : $"{count} mappings";

    private static int CountBackends(TranslationTable table) =>
        table.Balanced.SelectMany(mapping => mapping.Ports).SelectMany(port => port.Backends).DistinctBy(each => each.Address).Count();

    private static void WriteJson(Utf8JsonWriter json, ManifestSet manifests)
    {
        json.WriteStartObject();
        json.WriteBoolean("valid", manifests.IsValid);
        json.WriteStartArray("translationPrefixes");
        foreach (var table in manifests.Tables)
        {
            json.WriteStartObject();
            json.WriteString("name", table.Name);
            json.WriteString("prefix", table.Settings.Prefix?.ToString());
            json.WriteNumber("mappings", table.Mappings.Count + table.Balanced.Count);
            json.WriteNumber("balancedMappings", table.Balanced.Count);
            json.WriteNumber("backends", CountBackends(table));
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteStartArray("sixRdDomains");
        foreach (var domain in manifests.Domains)
        {
            json.WriteStartObject();
            json.WriteString("name", domain.Name);
            json.WriteString("prefix", domain.Prefix.ToString());
            json.WriteNumber("delegatedLength", domain.DelegatedLength);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteNumber("skippedMappings", manifests.SkippedMappings);
        WriteDiagnostics(json, "errors", manifests.Errors);
        WriteDiagnostics(json, "warnings", manifests.Warnings);
        json.WriteEndObject();
    }

    private static void WriteDiagnostics(Utf8JsonWriter json, string name, IEnumerable<Diagnostic> diagnostics)
    {
        json.WriteStartArray(name);
        foreach (var diagnostic in diagnostics)
        {
            json.WriteStartObject();
            json.WriteString("file", diagnostic.File);
            json.WriteNumber("line", diagnostic.Line);
            json.WriteString("field", diagnostic.Field);
            json.WriteString("cause", diagnostic.Cause);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
