using System.Text.Json;
using Siit.Cli.CommandLine;
using Siit.Relay.Edge.Pods;

namespace Siit.Cli.Cni;

/// <summary>
/// <c>siit</c> as a chained CNI plugin. It holds a pod back until the node's agent has made its relay. It does nothing to the
/// pod itself, and fails no pod but one that asked for a relay.
/// </summary>
internal static class CniPlugin
{
    private static readonly TimeSpan LongestWaitForRelay = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestWaitOtherwise = TimeSpan.FromSeconds(2);

    /// <summary>Runtimes give a plugin no arguments.</summary>
    public static bool IsCalled(string[] args) =>
        args.Length == 0 && Environment.GetEnvironmentVariable("CNI_COMMAND") is not null;

    public static int Run(Func<string, string?> variable, Terminal terminal)
    {
        try
        {
            if (variable("CNI_COMMAND") == CniCommands.Version)
                WriteVersions(ReadInput(terminal), terminal);
            else
                Serve(CniCall.Parse(variable, ReadInput(terminal)), terminal);
            return ExitCode.Success;
        }
        catch (CniException failure)
        {
            Answer(terminal, failure.Version, json =>
            {
                json.WriteNumber("code", (int)failure.Code);
                json.WriteString("msg", failure.Message);
            });
            return ExitCode.Failure;
        }
    }

    private static void Serve(CniCall call, Terminal terminal)
    {
        var request = call.Request;
        if (ConcernsAgent(request) && RefusalOf(call) is { } refusal && request.Command is CniCommands.Add or CniCommands.Check)
            throw new CniException(CniError.TryAgainLater, $"no Edge Relay: {refusal}") { Version = call.Version };
        if (request.Command != CniCommands.Add)
            return;

        // An IPv4 address added here would turn up in the pod's status, and in its Services' endpoints.
        Answer(terminal, call.Version, json =>
        {
            foreach (var field in call.PreviousResult!.Value.EnumerateObject().Where(field => !field.NameEquals("cniVersion")))
                field.WriteTo(json);
        });
    }

    // STATUS never depends on the agent: a failure would make the whole node NotReady.
    private static bool ConcernsAgent(AgentRequest request) => request switch
    {
        { Command: CniCommands.Status } => false,
        { Command: CniCommands.Collect } => request.ValidContainers is not null,
        _ => request is { PodName: not null, IsAnnotated: not false },
    };

    private static string? RefusalOf(CniCall call)
    {
        var isAwaited = call.Request is { IsAnnotated: true, Command: CniCommands.Add or CniCommands.Check };
        try
        {
            return AgentClient.Ask(call, isAwaited ? LongestWaitForRelay : LongestWaitOtherwise).Refusal;
        }
        catch (IOException failure)
        {
            // If the pod does turn out to want a relay, the agent gives it one later. CHECK passes too: CRI-O runs it from its
            // cache when it restarts, even after Edge Relays were switched off, and forgets the address of a pod that fails.
            return isAwaited && call.Request.Command == CniCommands.Add ? failure.Message : null;
        }
    }

    /// <summary>Any input will do: this is how a runtime finds out what to send.</summary>
    private static void WriteVersions(byte[] input, Terminal terminal)
    {
        string? asked;
        try
        {
            asked = CniCall.Parse(name => name == "CNI_COMMAND" ? CniCommands.Status : null, input).Version;
        }
        catch (CniException)
        {
            asked = null;
        }

        Answer(terminal, asked, json =>
        {
            json.WriteStartArray("supportedVersions");
            foreach (var version in AgentProtocol.CniVersions)
                json.WriteStringValue(version);
            json.WriteEndArray();
        });
    }

    private static void Answer(Terminal terminal, string? version, Action<Utf8JsonWriter> fields) => terminal.WriteJson(json =>
    {
        json.WriteStartObject();
        json.WriteString("cniVersion", version ?? AgentProtocol.CniVersions[^1]);
        fields(json);
        json.WriteEndObject();
    });

    /// <summary>Stops just past the limit, which the parser then reports.</summary>
    private static byte[] ReadInput(Terminal terminal)
    {
        using var input = terminal.OpenInput();
        using MemoryStream bytes = new();
        var buffer = new byte[16 * 1024];
        while (bytes.Length <= CniCall.LongestInput && input.Read(buffer) is var length and > 0)
            bytes.Write(buffer, 0, length);
        return bytes.ToArray();
    }
}
