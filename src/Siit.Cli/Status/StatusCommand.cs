using System.CommandLine;
using System.Text.Json;
using Siit.Api;
using Siit.Cli.Answers;
using Siit.Cli.CommandLine;
using Siit.Relay.Status;
using Siit.Translation.Balancing;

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
        FlowOptions flow = new();
        Argument<string?> server = new("address:port")
        {
            Description = "With --client: the IPv4 address and port that its flow goes to",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Command command = new("status", "Show what the running relays do: table, data path, rates, and recent drops with their cure")
        {
            interval, all, flow.Client, flow.Protocol, output, server,
        };
        command.Validators.Add(result =>
        {
            var hasServer = result.GetResult(server)?.Tokens.Count > 0;
            if (result.Has(flow.Client) ? !hasServer : hasServer || result.Has(flow.Protocol))
                result.AddError("A flow takes both ends, as in: siit status --client 203.0.113.50:40000 192.0.2.80:80");
            else if (flow.FaultOf(result, server) is { } fault)
                result.AddError(fault);
        });
        command.SetAction(async (parsed, _) =>
        {
            var asJson = output.IsJson(parsed);
            var asked = parsed.GetValue(server) is { } text ? flow.FlowTo(Endpoint.Parse(text), parsed) : null;
            var entries = asJson || parsed.GetValue(all) ? int.MaxValue : EntriesByDefault;
            StatusRequest request = asked is null
                ? new(parsed.GetValue(interval), entries)
                : new(IntervalSeconds: 0, MaxEntries: 0) { Flow = FlowQuestion.Of(asked.Value) };
            try
            {
                return await StatusClient.AskAsync(request) is not { } report ? ExplainAbsence(terminal)
                    : asked is null ? Show(terminal, report, asJson, entries)
                    : ShowFlow(terminal, report, asked.Value, asJson);
            }
            catch (IOException failure)
            {
                terminal.Complain(failure.Message);
                return ExitCode.Failure;
            }
        });
        return command;
    }

    private static int Show(Terminal terminal, StatusReport report, bool asJson, int entries)
    {
        if (asJson)
            terminal.WriteJson(json => JsonSerializer.Serialize(json, report, StatusJson.Default.StatusReport));
        else
            new StatusText(terminal.Out, DateTimeOffset.UtcNow) { MostBackends = entries }.Write(report);
        if (report.Ready)
            return ExitCode.Success;

        terminal.Complain($"not ready: {report.Cause ?? "a table, a device or a route is missing. The relay's log says why"}");
        return ExitCode.Failure;
    }

    private static int ShowFlow(Terminal terminal, StatusReport report, Flow flow, bool asJson)
    {
        if (report.Relays.Select(relay => relay.Flow).OfType<FlowStatus>().FirstOrDefault() is not { } answer)
        {
            terminal.Complain(report.Relays.Any(relay => relay.BalancedMappings is null)
                ? "the running relay is of an older release, which cannot be asked about a flow"
                : $"no Border Relay here has a mapping for {flow.Address}");
            return ExitCode.Failure;
        }

        if (asJson)
            terminal.WriteJson(json => JsonSerializer.Serialize(json, answer, StatusJson.Default.FlowStatus));
        else
            terminal.Out.WriteLine(PlainText.Of($"{answer.Backend ?? "none"}  {answer.Explanation}"));
        return answer.Backend is null ? ExitCode.Failure : ExitCode.Success;
    }

    private static int ExplainAbsence(Terminal terminal)
    {
        terminal.Complain(StatusClient.RunsInAnotherNamespace()
            ? "no relay runs in this network namespace, but one does in another: enter it with ip netns exec or nsenter"
            : $"no relay is running: none answers in {StatusSockets.Folder}. In a cluster, run this in a relay's pod by kubectl exec");
        return ExitCode.Failure;
    }
}
