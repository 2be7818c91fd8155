using System.Net.Sockets;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Agents.Edge;

/// <summary>The agent's end of <see cref="AgentProtocol"/>. Only the node's root can reach the socket.</summary>
/// <param name="serve">Is given a path to the pod's network namespace, good until it returns. Returns a refusal, or null.</param>
internal sealed class PluginListener(
    string path, Func<AgentRequest, string?, CancellationToken, Task<string?>> serve, ILogger log)
{
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(30);

    public async Task RunAsync(CancellationToken cancellation)
    {
        using Socket listener = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.Delete(path);
        listener.Bind(new UnixDomainSocketEndPoint(path));
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        listener.Listen();

        List<Task> calls = [];
        try
        {
            while (true)
            {
                var connection = await listener.AcceptAsync(cancellation);
                calls.RemoveAll(call => call.IsCompletedSuccessfully);
                calls.Add(Task.Run(() => AnswerAsync(connection, cancellation), CancellationToken.None));
            }
        }
        finally
        {
            // No relay may be made after the agent has begun to put them away.
            await Task.WhenAll(calls);
        }
    }

    private async Task AnswerAsync(Socket connection, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(Deadline);
        await using NetworkStream stream = new(connection, ownsSocket: true);
        try
        {
            // A read of no bytes waits without taking the one that carries the descriptor.
            await connection.ReceiveAsync(Memory<byte>.Empty, deadline.Token);
            using var network = DescriptorPassing.Receive(connection);
            var request = await JsonSerializer.DeserializeAsync(stream, AgentProtocol.Default.AgentRequest, deadline.Token);
            var refusal =
                await serve(request ?? new(), network is null ? null : $"/proc/self/fd/{network.Number}", deadline.Token);
            await JsonSerializer.SerializeAsync(stream, new(refusal), AgentProtocol.Default.AgentReply, deadline.Token);
        }
        catch (Exception e) when (e is IOException or SocketException or JsonException or OperationCanceledException)
        {
            log.LogWarning("A call from the CNI plugin was not answered: {Cause}", e.Message);
        }
    }
}
