using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;

namespace Siit.Relay.Tests.Balancing;

/// <summary>Echo servers on three more addresses of a lab's server, behind one balanced address.</summary>
internal sealed class Backends
{
    public const string ServiceIPv4 = "192.0.2.80", ServiceIPv6 = "2001:db8:46::c000:250";
    public const int Port = 80, TargetPort = 8080;
    public const string A = "2001:db8:12:34::a", B = "2001:db8:12:34::b", C = "2001:db8:12:34::c";

    private readonly Dictionary<string, EchoServer> servers = [];

    public Backends(Host server, Host gateway)
    {
        foreach (var address in All)
        {
            // A deprecated address is never the source of the server's own connections.
            server.Sh($"ip address add {address}/64 dev {gateway} nodad preferred_lft 0");
            TestKit.Wait.Until(() => server.Sh("ip -6 route show table local").Contains($"local {address} "), address);
            servers[address] = new(server, address, TargetPort);
        }
    }

    public static string[] All => [A, B, C];

    /// <summary>The source address of each connection and datagram so far.</summary>
    public IEnumerable<string> Peers => servers.Values.SelectMany(server => server.Peers);

    /// <summary>The site's manifests, with the mapping "service" for TCP and UDP.</summary>
    public static string WithService(string[] backends, params string[] moreSpec) =>
        DataCentre.Manifests() + Mapping("service", Port, backends, moreSpec);

    public static string Mapping(string name, int port, string[] backends, params string[] moreSpec) => Manifest.Resource(
        "ExplicitAddressMapping", name,
        [
            $"ipv4: {ServiceIPv4}",
            $"backends: [{string.Join(", ", backends.Select(address => $"\"{address}\""))}]",
            $"ports: [{{port: {port}, targetPort: {TargetPort}}}, {{protocol: UDP, port: {port}, targetPort: {TargetPort}}}]",
            .. moreSpec,
        ]);

    /// <summary>Opens a flow, has it echo, and tells which backend did.</summary>
    public (Socket Socket, string Backend) Open(Host client, SocketType type, int port = Port)
    {
        var before = servers.ToDictionary(server => server.Key, server => server.Value.Peers.Count);
        var socket = type == SocketType.Stream ? client.ConnectTcp(ServiceIPv4, port) : client.ConnectUdp(ServiceIPv4, port);
        socket.Echo();
        return (socket, servers.Single(server => server.Value.Peers.Count > before[server.Key]).Key);
    }

    public int PeersOf(string backend) => servers[backend].Peers.Count;
}
