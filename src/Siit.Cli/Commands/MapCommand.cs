using System.CommandLine;
using System.Text.Json;
using Siit.Api.Rules;
using Siit.Translation.Tables;

namespace Siit.Cli.Commands;

/// <summary><c>siit map</c>.</summary>
internal static class MapCommand
{
    public static Command Create(Terminal terminal)
    {
        ManifestOption files = new();
        OutputOption output = new();
        Option<string> prefix = new("--translation-prefix") { Description = "Ask only this TranslationPrefix", HelpName = "name" };
        Argument<string[]> addresses = new("address") { Description = "IPv4 or IPv6 addresses", Arity = ArgumentArity.OneOrMore };
        addresses.Validators.Add(result =>
        {
            foreach (var fault in result.Tokens.Select(token => AddressAnswer.FaultOf(token.Value)).OfType<string>())
                result.AddError(fault);
        });

        Command command = new("map", "Show what addresses translate to, and by which rule") { files, prefix, output, addresses };
        command.SetAction(parsed =>
        {
            if (files.Load(parsed, terminal) is not { } manifests ||
                Choose(manifests.Tables, parsed.GetValue(prefix), terminal) is not { } tables)
            {
                return ExitCode.Failure;
            }

            var answers = parsed.GetRequiredValue(addresses).Select(address => AddressAnswer.Find(tables, address)).ToList();
            if (output.IsJson(parsed))
                terminal.WriteJson(json => WriteJson(json, answers));
            else
                WriteText(terminal, answers, namesPrefix: manifests.Tables.Count > 1);
            return answers.All(answer => answer.Translation is not null) ? ExitCode.Success : ExitCode.Failure;
        });
        return command;
    }

    private static IReadOnlyList<TranslationTable>? Choose(IReadOnlyList<TranslationTable> tables, string? name, Terminal terminal)
    {
        if (name is null)
            return tables;

        var choice = MappingRules.ChoosePrefix(name, [.. tables.Select(table => table.Name)]);
        if (choice.IsAccepted)
            return [tables.First(table => table.Name == choice.Value)];

        terminal.Complain(choice.Faults[0].Cause);
        return null;
    }

    private static void WriteText(Terminal terminal, List<AddressAnswer> answers, bool namesPrefix)
    {
        const string None = "none";
        var width = answers.Max(answer => (answer.Translation ?? None).Length);
        foreach (var answer in answers)
        {
            var origin = namesPrefix ? $" [TranslationPrefix {answer.Table.Name}]" : "";
            terminal.Out.WriteLine($"{(answer.Translation ?? None).PadRight(width)}  {answer.Explanation}{origin}");
        }

        if (answers.Where(answer => answer.Translation is null).Select(answer => answer.Address).ToList() is [_, ..] failed)
            terminal.Complain($"no translation for {string.Join(", ", failed)}");
    }

    private static void WriteJson(Utf8JsonWriter json, List<AddressAnswer> answers)
    {
        json.WriteStartArray();
        foreach (var answer in answers)
        {
            json.WriteStartObject();
            json.WriteString("address", answer.Address);
            json.WriteString("translation", answer.Translation);
            json.WriteString("rule", answer.Rule.ToString());
            json.WriteString("mapping", answer.Mapping?.Name);
            json.WriteString("translationPrefix", answer.Table.Name);
            json.WriteString("explanation", answer.Explanation);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
