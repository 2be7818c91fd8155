using System.Net.Sockets;
using System.Text.Json;
using Siit.Linux;
using Siit.Relay.Edge.Pods;

namespace Siit.Cli.Cni;

/// <summary>The plugin's end of <see cref="AgentProtocol"/>.</summary>
internal static class AgentClient
{
    /// <exception cref="IOException">The agent is down, or did not answer in time.</exception>
    public static AgentReply Ask(CniCall call, TimeSpan patience)
    {
        try
        {
            using var podNamespace = OpenNamespace(call);
            using Socket socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            socket.SendTimeout = socket.ReceiveTimeout = (int)patience.TotalMilliseconds;
            socket.Connect(new UnixDomainSocketEndPoint(call.Socket));
            DescriptorPassing.Send(socket, podNamespace?.Descriptor);

            using NetworkStream stream = new(socket);
            JsonSerializer.Serialize(stream, call.Request, AgentProtocol.Default.AgentRequest);
            socket.Shutdown(SocketShutdown.Send);
            return JsonSerializer.Deserialize(stream, AgentProtocol.Default.AgentReply) ?? throw new JsonException();
        }
        catch (Exception failure) when (failure is SocketException or JsonException or ArgumentException ||
            failure.InnerException is SocketException)
        {
            throw new IOException($"this node's siit edge agent does not answer on {call.Socket}", failure);
        }
    }

    private static NetworkNamespace? OpenNamespace(CniCall call) =>
        call.Request.Command is CniCommands.Add or CniCommands.Check || File.Exists(call.NamespacePath)
            ? NetworkNamespace.Open(call.NamespacePath!)
            : null;
}
