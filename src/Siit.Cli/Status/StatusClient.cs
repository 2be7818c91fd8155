using System.Net.Sockets;
using System.Text.Json;
using Siit.Relay.Status;

namespace Siit.Cli.Status;

/// <summary>Asks the relays that run in this network namespace.</summary>
internal static class StatusClient
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(30);

    /// <summary>The combined report of this network namespace's relay processes, or null if there is none.</summary>
    /// <exception cref="IOException">A process may not be asked, or does not answer.</exception>
    public static async Task<StatusReport?> AskAsync(StatusRequest request)
    {
        var answers = await Task.WhenAll(Sockets().Where(StatusSockets.IsOfThisNamespace).Select(path => AskAsync(path, request)));
        var reports = answers.OfType<StatusReport>().ToList();
        return reports.Count == 0 ? null : new(reports.All(report => report.Ready), [.. reports.SelectMany(report => report.Relays)])
        {
            Cause = reports.Select(report => report.Cause).FirstOrDefault(cause => cause is not null),
        };
    }

    /// <exception cref="IOException">A socket is another user's.</exception>
    public static bool RunsInAnotherNamespace() => Sockets().Any(path =>
    {
        using var socket = StatusSockets.TryConnect(path);
        return socket is not null;
    });

    private static string[] Sockets()
    {
        try
        {
            return StatusSockets.All();
        }
        catch (UnauthorizedAccessException)
        {
            throw new IOException($"permission denied for {StatusSockets.Folder}: run this as the relay's user, or as root");
        }
    }

    private static async Task<StatusReport?> AskAsync(string path, StatusRequest request)
    {
        using var socket = StatusSockets.TryConnect(path);
        if (socket is null)
            return null;

        using CancellationTokenSource deadline = new(LongestWait + TimeSpan.FromSeconds(request.IntervalSeconds));
        try
        {
            await using NetworkStream connection = new(socket);
            await JsonSerializer.SerializeAsync(connection, request, StatusJson.Default.StatusRequest, deadline.Token);
            socket.Shutdown(SocketShutdown.Send);
            return await JsonSerializer.DeserializeAsync(connection, StatusJson.Default.StatusReport, deadline.Token);
        }
        catch (OperationCanceledException)
        {
            throw new IOException($"the relay at {path} did not answer within {LongestWait.TotalSeconds} s");
        }
        catch (Exception failure) when (failure is JsonException or SocketException or IOException)
        {
            throw new IOException($"the relay at {path} stopped while it answered, or is of another version than this program");
        }
    }
}
