using System.CommandLine;
using System.Text.Json;
using Siit.Api.Manifests;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Cli.Answers;
using Siit.Cli.CommandLine;
using Siit.Cli.SixRd;

namespace Siit.Cli.Commands;

/// <summary><c>siit map</c>.</summary>
internal static class MapCommand
{
    public static Command Create(Terminal terminal)
    {
        ManifestOption files = new();
        OutputOption output = new();
        Option<string> prefix = new("--translation-prefix") { Description = "Ask only this TranslationPrefix", HelpName = "name" };
        DomainOption domain = new("Ask only this SixRdDomain");
        Argument<string[]> addresses = new("address") { Description = "IPv4 or IPv6 addresses", Arity = ArgumentArity.OneOrMore };
        addresses.Validators.Add(result =>
        {
            foreach (var fault in result.Tokens.Select(token => AddressAnswer.FaultOf(token.Value)).OfType<string>())
                result.AddError(fault);
        });

        Command command = new("map", "Show what addresses translate to, and by which rule")
        {
            files, prefix, domain, output, addresses,
        };
        command.SetAction(parsed =>
        {
            if (files.Load(parsed, terminal) is not { } manifests ||
                Narrow(manifests, parsed.GetValue(prefix), parsed.GetValue(domain), terminal) is not { } asked)
            {
                return ExitCode.Failure;
            }

            var answers = parsed.GetRequiredValue(addresses).Select(address => Find(asked, address)).ToList();
            if (output.IsJson(parsed))
                terminal.WriteJson(json => WriteJson(json, answers));
            else
                WriteText(terminal, answers, namesOrigin: manifests.Tables.Count + manifests.Domains.Count > 1);
            return answers.All(answer => answer.Translation is not null) ? ExitCode.Success : ExitCode.Failure;
        });
        return command;
    }

    private static ManifestSet? Narrow(ManifestSet all, string? prefix, string? domain, Terminal terminal)
    {
        if (domain is not null)
            return DomainOption.Choose(all, domain, terminal.Complain) is { } chosen ? all with { Tables = [], Domains = [chosen] } : null;
        if (prefix is null)
            return all;

        var choice = MappingRules.ChoosePrefix(prefix, [.. all.Tables.Select(table => table.Name)]);
        if (choice.IsAccepted)
            return all with { Tables = [all.Tables.First(table => table.Name == choice.Value)], Domains = [] };

        terminal.Complain(choice.Faults[0].Cause);
        return null;
    }

    /// <summary>A domain that names the address comes after a mapping, and before a prefix, which can embed anything.</summary>
    private static MapAnswer Find(ManifestSet manifests, string address)
    {
        var site = SiteAnswer.Find(manifests.Domains, address);
        if (manifests.Tables.Count == 0)
            return site!.ToMapAnswer();

        var found = AddressAnswer.Find(manifests.Tables, address);
        return site is { Translation: not null } && (found.Translation is null || (site.IsSpecific && found.Mapping is null))
            ? site.ToMapAnswer()
            : new(found.Address, found.Translation, found.Rule.ToString(), found.Explanation, ApiGroup.TranslationPrefixKind,
                found.Table.Name, found.Mapping?.Name);
    }

    private static void WriteText(Terminal terminal, List<MapAnswer> answers, bool namesOrigin)
    {
        const string None = "none";
        var width = answers.Max(answer => (answer.Translation ?? None).Length);
        foreach (var answer in answers)
        {
            var origin = namesOrigin ? $" [{answer.Kind} {answer.Origin}]" : "";
            terminal.Out.WriteLine($"{(answer.Translation ?? None).PadRight(width)}  {answer.Explanation}{origin}");
        }

        if (answers.Where(answer => answer.Translation is null).Select(answer => answer.Address).ToList() is [_, ..] failed)
            terminal.Complain($"no translation for {string.Join(", ", failed)}");
    }

    private static void WriteJson(Utf8JsonWriter json, List<MapAnswer> answers)
    {
        json.WriteStartArray();
        foreach (var answer in answers)
        {
            json.WriteStartObject();
            json.WriteString("address", answer.Address);
            json.WriteString("translation", answer.Translation);
            json.WriteString("rule", answer.Rule);
            json.WriteString("mapping", answer.Mapping);
            json.WriteString(JsonNamingPolicy.CamelCase.ConvertName(answer.Kind), answer.Origin);
            json.WriteString("explanation", answer.Explanation);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
