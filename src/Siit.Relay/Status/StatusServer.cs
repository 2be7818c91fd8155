using System.Diagnostics;
using System.Net.Sockets;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Siit.Relay.Hosting;

namespace Siit.Relay.Status;

/// <summary>
/// Answers <c>siit status</c>: a connection sends one <see cref="StatusRequest"/> and gets one <see cref="StatusReport"/>.
/// Samples of drops show clients' addresses, so only this process's user may connect.
/// </summary>
public sealed class StatusServer : IDisposable
{
    private const int MaxRequestLength = 1024;

    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(StatusRequest.MaxIntervalSeconds + 60);

    private readonly Socket _listener = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private readonly Func<IReadOnlyList<RelaySnapshot>> _snapshot;
    private readonly Func<bool> _isReady;
    private readonly Func<string?> _whyNotReady;
    private readonly string? _path;

    /// <summary>Where no socket can be made it says so and serves nothing: packets matter more.</summary>
    public StatusServer(Func<IReadOnlyList<RelaySnapshot>> snapshot, Func<bool> isReady, ILogger log)
        : this(snapshot, isReady, () => null, log)
    {
    }

    /// <summary>With a cause for the report of a process that is not ready.</summary>
    public StatusServer(Func<IReadOnlyList<RelaySnapshot>> snapshot, Func<bool> isReady, Func<string?> whyNotReady, ILogger log)
    {
        _snapshot = snapshot;
        _isReady = isReady;
        _whyNotReady = whyNotReady;
        try
        {
            _path = Listen();
            _ = _listener.ServeEachAsync(ServeAsync);
        }
        catch (Exception failure) when (failure is IOException or SocketException or UnauthorizedAccessException)
        {
            log.LogWarning("siit status will not find this relay: {Cause}. Set {Variable} to a folder that it may write to",
                failure.Message.TrimEnd('.'), StatusSockets.FolderVariable);
        }
    }

    public void Dispose()
    {
        _listener.Dispose();
        if (Path.Exists(_path))
            File.Delete(_path);
    }

    private static void RemoveIfAbandoned(string path)
    {
        try
        {
            using var connection = StatusSockets.TryConnect(path);
            if (connection is null)
                File.Delete(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // It is another user's.
        }
    }

    private string Listen()
    {
        Directory.CreateDirectory(StatusSockets.Folder);
        Array.ForEach(StatusSockets.All(), RemoveIfAbandoned);

        // It gets its name once it listens, or another relay that starts now could take it for abandoned.
        var path = StatusSockets.NewPath();
        var draft = Path.ChangeExtension(path, "new");
        _listener.Bind(StatusSockets.EndPointOf(draft));
        File.SetUnixFileMode(draft, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        _listener.Listen();
        File.Move(draft, path, overwrite: true);
        return path;
    }

    private async Task ServeAsync(Socket socket)
    {
        await using NetworkStream connection = new(socket, ownsSocket: true);
        using CancellationTokenSource deadline = new(Deadline);
        try
        {
            var text = new byte[MaxRequestLength];
            var length = await connection.ReadAtLeastAsync(text, text.Length, throwOnEndOfStream: false, deadline.Token);
            if (length > 0 && JsonSerializer.Deserialize(text.AsSpan(0, length), StatusJson.Default.StatusRequest) is { } request)
            {
                var report = await ObserveAsync(request, deadline.Token);
                await JsonSerializer.SerializeAsync(connection, report, StatusJson.Default.StatusReport, deadline.Token);
            }
        }
        catch (Exception failure) when (failure is IOException or JsonException or OperationCanceledException)
        {
            // The client went away, took too long, or is not ours.
        }
    }

    private async Task<StatusReport> ObserveAsync(StatusRequest request, CancellationToken deadline)
    {
        var before = request.IntervalSeconds > 0 ? _snapshot() : [];
        var start = Stopwatch.GetTimestamp();
        await Task.Delay(TimeSpan.FromSeconds(Math.Clamp(request.IntervalSeconds, 0, StatusRequest.MaxIntervalSeconds)), deadline);

        var (now, elapsed) = (_snapshot(), Stopwatch.GetElapsedTime(start));
        var earlier = before.ToLookup(relay => (relay.Plan.Role, relay.Plan.Name));
        return new(_isReady(),
        [
            .. from relay in now
               orderby relay.Plan.Role, relay.Plan.Name
               let observation = new Observation(earlier[(relay.Plan.Role, relay.Plan.Name)].FirstOrDefault(), relay, elapsed)
               select observation.Describe(request.MaxEntries, request.Flow),
        ])
        {
            Cause = _whyNotReady(),
        };
    }
}
