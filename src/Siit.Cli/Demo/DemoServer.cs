using System.Net;
using System.Net.Sockets;
using System.Text;
using Siit.Linux;

namespace Siit.Cli.Demo;

/// <summary>A web server that listens on IPv6 alone, and greets one visitor by its address.</summary>
internal sealed class DemoServer : IDisposable
{
    public const int Port = 80;

    private readonly Socket _listener;
    private volatile IPAddress? _seenClient;

    public DemoServer(NetworkNamespace host)
    {
        _listener = host.Run(() => new Socket(AddressFamily.InterNetworkV6, SocketType.Stream, ProtocolType.Tcp));
        _listener.DualMode = false;
        _listener.Bind(new IPEndPoint(IPAddress.IPv6Any, Port));
        _listener.Listen();
        new Thread(Serve) { IsBackground = true }.Start();
    }

    public IPAddress? SeenClient => _seenClient;

    public static string GreetingFor(IPAddress? client) => $"Hello, {client}, from an IPv6-only server.";

    public void Dispose() => _listener.Dispose();

    private void Serve()
    {
        try
        {
            using var connection = _listener.Accept();
            _seenClient = ((IPEndPoint)connection.RemoteEndPoint!).Address;
            using StreamReader request = new(new NetworkStream(connection));
            PlainHttp.ReadHead(request);
            var body = GreetingFor(_seenClient);
            connection.Send(Encoding.ASCII.GetBytes(
                $"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Length: {body.Length}\r\nConnection: close\r\n\r\n{body}"));
        }
        catch (Exception failure) when (failure is SocketException or IOException or ObjectDisposedException)
        {
            // The client reports that it got no page.
        }
    }
}
