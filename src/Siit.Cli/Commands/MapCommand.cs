using System.CommandLine;
using System.Text.Json;
using Siit.Api.Manifests;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Cli.Answers;
using Siit.Cli.CommandLine;
using Siit.Cli.SixRd;
using Siit.Relay.Status;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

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
        FlowOptions flow = new();
        Argument<string[]> addresses = new("address")
        {
            Description = "IPv4 or IPv6 addresses, which may have a port: 192.0.2.80:80 or [2001:db8::1]:8080",
            Arity = ArgumentArity.OneOrMore,
        };
        Command command = new("map", "Show what addresses translate to, and by which rule")
        {
            files, prefix, domain, flow.Client, flow.Protocol, output, addresses,
        };
        command.Validators.Add(result =>
        {
            if (flow.FaultOf(result, addresses) is { } fault)
                result.AddError(fault);
        });
        command.SetAction(parsed =>
        {
            if (files.Load(parsed, terminal) is not { } manifests ||
                Narrow(manifests, parsed.GetValue(prefix), parsed.GetValue(domain), terminal) is not { } asked)
            {
                return ExitCode.Failure;
            }

            var answers = parsed.GetRequiredValue(addresses).Select(Endpoint.Parse)
                .Select(endpoint => Find(asked, endpoint, flow.ProtocolIn(parsed), flow.FlowTo(endpoint, parsed))).ToList();
            if (output.IsJson(parsed))
                terminal.WriteJson(json => WriteJson(json, answers));
            else
                WriteText(terminal, answers, namesOrigin: manifests.Tables.Count + manifests.Domains.Count > 1);
            return answers.All(answer => answer.IsServed) ? ExitCode.Success : ExitCode.Failure;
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

    private static MapAnswer Find(ManifestSet manifests, Endpoint endpoint, IPProtocol protocol, Flow? flow)
    {
        var whole = FindWhole(manifests, endpoint);
        var balanced = manifests.Tables.Select(table => new BalancedAnswer(table, endpoint, protocol).Find()).OfType<MapAnswer>();

        // A backend keeps its own mapping for all other ports.
        var answer = balanced.FirstOrDefault() is not { } found ? whole
            : endpoint is { IPv6: not null, Port: null } && whole.Mapping is not null ? whole with { Balanced = found.Balanced }
            : found;

        var table = manifests.Tables.FirstOrDefault(t => answer.Kind == ApiGroup.TranslationPrefixKind && t.Name == answer.Origin);
        if (flow is null || table is null)
            return answer;
        if (new FlowLookup(table).Find(flow.Value) is { } fate)
            return answer with { Translation = fate.Backend, Explanation = fate.Explanation, Balanced = [] };

        // The prefix can embed any address, and a relay delivers only to those in translatableIPv4.
        return table.Settings.TranslatableIPv4.Contains(flow.Value.Address)
            ? answer
            : answer with { Translation = null, Explanation = $"no mapping holds {flow.Value.Address}" };
    }

    /// <summary>A domain that names the address comes after a mapping, and before a prefix, which can embed anything.</summary>
    private static MapAnswer FindWhole(ManifestSet manifests, Endpoint endpoint)
    {
        var site = SiteAnswer.Find(manifests.Domains, endpoint.Address);
        if (manifests.Tables.Count == 0)
            return site!.ToMapAnswer();

        var found = AddressAnswer.Find(manifests.Tables, endpoint.Address);
        var egress = manifests.Tables.Select(table => EgressAnswer.Find(table, endpoint.Address)).OfType<MapAnswer>();
        if (found.Mapping is null && egress.FirstOrDefault() is { } byEgress)
            return byEgress;

        return site is { Translation: not null } && (found.Translation is null || (site.IsSpecific && found.Mapping is null))
            ? site.ToMapAnswer()
            : found.ToMapAnswer(endpoint);
    }

    private static void WriteText(Terminal terminal, List<MapAnswer> answers, bool namesOrigin)
    {
        static string Headline(MapAnswer answer) => answer.Translation ?? (answer.IsServed ? "balanced" : "none");

        var width = answers.Max(answer => Headline(answer).Length);
        foreach (var answer in answers)
        {
            var origin = namesOrigin ? $" [{answer.Kind} {answer.Origin}]" : "";
            terminal.Out.WriteLine($"{Headline(answer).PadRight(width)}  {answer.Explanation}{origin}");
            foreach (var line in answer.Details)
                terminal.Out.WriteLine($"  {line}");
        }

        if (answers.Where(answer => !answer.IsServed).Select(answer => answer.Address).ToList() is [_, ..] failed)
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
            json.WriteString("previousIPv6", answer.PreviousIPv6);
            json.WritePropertyName("sourceRanges");
            JsonSerializer.Serialize(json, answer.SourceRanges, StatusJson.Default.IReadOnlyListString!);
            json.WritePropertyName("balancedMappings");
            JsonSerializer.Serialize(json, answer.Balanced, StatusJson.Default.IReadOnlyListBalancedMappingStatus);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
