using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Traffic;

/// <summary>Sends back whatever comes to one address of a host, over TCP and UDP, until the lab goes.</summary>
public sealed class EchoServer
{
    public const int DefaultPort = 7;

    private readonly ConcurrentQueue<string> peers = new();

    public EchoServer(Host host, string address, int port = DefaultPort)
    {
        var listener = host.Socket(IPAddress.Parse(address).AddressFamily, SocketType.Stream);

        // SO_REUSEADDR: a cluster's hosts outlive a test, and keep the connections whose other end has gone.
        listener.SetOption(level: 1, name: 2, 1);
        listener.Bind(new IPEndPoint(IPAddress.Parse(address), port));
        listener.Listen();
        Udp = host.BindUdp(address, port);
        listener.ReceiveTimeout = Udp.ReceiveTimeout = 0;
        Background.Start(() => Accept(listener));
        Background.Start(EchoDatagrams);
    }

    public Socket Udp { get; }

    /// <summary>The source address of each connection and datagram so far.</summary>
    public IReadOnlyList<string> Peers => [.. peers];

    private void Accept(Socket listener)
    {
        while (true)
        {
            var connection = listener.Accept();
            peers.Enqueue(((IPEndPoint)connection.RemoteEndPoint!).Address.ToString());
            Background.Start(() => EchoStream(connection));
        }
    }

    private static void EchoStream(Socket connection)
    {
        using (connection)
        {
            var buffer = new byte[256 * 1024];
            while (connection.Receive(buffer) is var length and > 0)
                connection.Send(buffer.AsSpan(0, length));
        }
    }

    private void EchoDatagrams()
    {
        while (true)
        {
            var (payload, sender) = Udp.ReceiveDatagram();
            peers.Enqueue(sender.Address.ToString());
            Udp.SendTo(payload, sender);
        }
    }
}
