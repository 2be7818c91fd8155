using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Siit.Cli.Demo;

internal sealed record HttpReply(string StatusLine, string Body)
{
    public bool IsOk => StatusLine.EndsWith(" 200 OK", StringComparison.Ordinal);
}

/// <summary>
/// One GET on the calling thread, and so in its network namespace. HttpClient would bring TLS and HTTP/2 into the program.
/// </summary>
internal static class PlainHttp
{
    public const int TimeoutMilliseconds = 10_000;

    /// <exception cref="SocketException">There was no connection.</exception>
    /// <exception cref="IOException">There was no reply.</exception>
    public static HttpReply Get(IPEndPoint server, string path)
    {
        // On Linux the timeout for sending also bounds the wait for a connection.
        using Socket socket = new(server.AddressFamily, SocketType.Stream, ProtocolType.Tcp)
        {
            SendTimeout = TimeoutMilliseconds,
            ReceiveTimeout = TimeoutMilliseconds,
        };
        socket.Connect(server);
        socket.Send(Encoding.ASCII.GetBytes($"GET {path} HTTP/1.1\r\nHost: {server}\r\nConnection: close\r\n\r\n"));
        using StreamReader reply = new(new NetworkStream(socket));
        return new(ReadHead(reply), reply.ReadToEnd());
    }

    /// <summary>Returns the first line of a request or a reply, and skips its headers.</summary>
    public static string ReadHead(TextReader message)
    {
        var first = message.ReadLine() ?? throw new IOException("The connection was closed with nothing sent");
        while (message.ReadLine() is { Length: > 0 })
            continue;
        return first;
    }
}
