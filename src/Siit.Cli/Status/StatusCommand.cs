using System.CommandLine;
using System.Text.Json;
using Siit.Cli.CommandLine;
using Siit.Relay.Status;

namespace Siit.Cli.Status;

/// <summary><c>siit status</c>.</summary>
internal static class StatusCommand
{
    private const int EntriesByDefault = 20;

    public static Command Create(Terminal terminal)
    {
        OutputOption output = new();
        CountOption interval = new("--interval", "Seconds over which to measure rates; 0 for none", 1, 0, StatusRequest.MaxIntervalSeconds);
        Option<bool> all = new("--all") { Description = $"List every mapping and route, not only {EntriesByDefault}. JSON always does" };
        Command command = new("status", "Show what the running relays do: table, data path, rates, and recent drops with their cure")
        {
            interval, all, output,
        };
        command.SetAction(async (parsed, _) =>
        {
            var asJson = output.IsJson(parsed);
            StatusRequest request = new(parsed.GetValue(interval), asJson || parsed.GetValue(all) ? int.MaxValue : EntriesByDefault);
            try
            {
                return await StatusClient.AskAsync(request) is { } report ? Show(terminal, report, asJson) : ExplainAbsence(terminal);
            }
            catch (IOException failure)
            {
                terminal.Complain(failure.Message);
                return ExitCode.Failure;
            }
        });
        return command;
    }

    private static int Show(Terminal terminal, StatusReport report, bool asJson)
    {
        if (asJson)
            terminal.WriteJson(json => JsonSerializer.Serialize(json, report, StatusJson.Default.StatusReport));
        else
            new StatusText(terminal.Out, DateTimeOffset.UtcNow).Write(report);
        if (report.Ready)
            return ExitCode.Success;

        terminal.Complain($"not ready: {report.Cause ?? "a table, a device or a route is missing. The relay's log says why"}");
        return ExitCode.Failure;
    }

    private static int ExplainAbsence(Terminal terminal)
    {
        terminal.Complain(StatusClient.RunsInAnotherNamespace()
            ? "no relay runs in this network namespace, but one does in another: enter it with ip netns exec or nsenter"
            : $"no relay is running: none answers in {StatusSockets.Folder}. In a cluster, run this in a relay's pod by kubectl exec");
        return ExitCode.Failure;
    }
}
