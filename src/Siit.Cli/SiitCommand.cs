using System.CommandLine;
using Siit.Cli.CommandLine;
using Siit.Cli.Commands;
using Siit.Cli.Demo;
using Siit.Cli.Doctor;
using Siit.Cli.Replay;
using Siit.Cli.SixRd;
using Siit.Cli.Status;

namespace Siit.Cli;

/// <summary>The command line as a whole.</summary>
internal static class SiitCommand
{
    public static RootCommand Create(Terminal terminal) =>
        new("Stateless IPv4/IPv6 translation (SIIT-DC), from the manifests that a cluster takes.")
        {
            DemoCommand.Create(terminal, RunAsync),
            RelayCommand.Create(terminal),
            new EdgeCommand(terminal),
            CleanupCommand.Create(terminal),
            StatusCommand.Create(terminal),
            DoctorCommand.Create(terminal),
            CheckCommand.Create(terminal),
            MapCommand.Create(terminal),
            ReplayCommand.Create(terminal),
            ImportCommand.Create(terminal),
            DhcpOptionCommand.Create(terminal),
        };

    public static async Task<int> RunAsync(string[] args, Terminal terminal, CancellationToken cancellation = default)
    {
        // Without response files, a path may begin with @.
        var parsed = Create(terminal).Parse(args, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
            return RefuseUsage(parsed, terminal);

        // Commands that run until they are stopped handle signals themselves, and take the time they need to clean up.
        InvocationConfiguration configuration = new()
        {
            Output = terminal.Out,
            Error = terminal.Error,
            ProcessTerminationTimeout = null,
        };
        return await parsed.InvokeAsync(configuration, cancellation);
    }

    private static int RefuseUsage(ParseResult parsed, Terminal terminal)
    {
        foreach (var error in parsed.Errors)
            terminal.Complain(error.Message.ReplaceLineEndings("").Replace('\t', ' '));

        var command = parsed.CommandResult.Command;
        if (command.Subcommands.Count > 0)
            terminal.Error.WriteLine($"Commands: {string.Join(", ", command.Subcommands.Where(c => !c.Hidden).Select(c => c.Name))}.");
        terminal.Error.WriteLine($"See 'siit {(command is RootCommand ? "" : $"{command.Name} ")}--help'.");
        return ExitCode.Usage;
    }
}
