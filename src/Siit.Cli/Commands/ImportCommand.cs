using System.CommandLine;
using Siit.Api.Importing;
using Siit.Api.Rules;
using Siit.Cli.CommandLine;

namespace Siit.Cli.Commands;

/// <summary><c>siit import jool|tayga</c>.</summary>
internal static class ImportCommand
{
    public static Command Create(Terminal terminal) => new("import", "Print the manifests for a Jool or TAYGA configuration")
    {
        Create(terminal, ImportFormat.Jool, new("jool", "Import the JSON file of a SIIT Jool instance")),
        Create(terminal, ImportFormat.Tayga, new("tayga", "Import a tayga.conf, with its map-file")),
    };

    private static Command Create(Terminal terminal, ImportFormat format, Command command)
    {
        Argument<string> file = new("file") { Description = "The configuration, or - for standard input" };
        var name = NameOption("--name", "The name of the TranslationPrefix, and the start of each mapping's");
        var space = NameOption("--namespace", "The namespace of the mappings", "-n");
        var translatable = NetworksOption("--translatable-ipv4", "IPv6 hosts that have addresses in the prefix, and no mapping");
        var routes = NetworksOption("--ipv6-route", "Mapped IPv6 addresses that stand for hosts on the IPv4 side");
        command.Add(file);
        Array.ForEach<Option>([name, space, translatable, routes], command.Add);
        var callers = NetworksOption("--egress-source", "IPv6 hosts that drew addresses from the dynamic-pool");
        if (format == ImportFormat.Tayga)
            command.Add(callers);
        command.SetAction(parsed =>
        {
            var result = Importer.Import(format, parsed.GetRequiredValue(file), terminal.OpenInput, new()
            {
                Name = parsed.GetValue(name),
                Namespace = parsed.GetValue(space),
                TranslatableIPv4 = parsed.GetValue(translatable) ?? [],
                IPv6Routes = parsed.GetValue(routes) ?? [],
                EgressSources = parsed.GetValue(callers) ?? [],
            });
            terminal.Out.Write(result.Manifests);
            terminal.Report([.. result.Warnings, .. result.Errors]);
            return result.Manifests is null ? ExitCode.Failure : ExitCode.Success;
        });
        return command;
    }

    private static Option<string[]> NetworksOption(string flag, string description) =>
        new(flag) { Description = $"{description}. May be repeated", HelpName = "network" };

    private static Option<string> NameOption(string flag, string description, params string[] aliases)
    {
        Option<string> option = new(flag, aliases) { Description = description };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && KubernetesNames.FaultOfDnsLabel(token.Value) is { } fault)
                result.AddError($"{flag}: {fault}");
        });
        return option;
    }
}
