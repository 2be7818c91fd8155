using System.Net;
using System.Net.Sockets;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Traffic;

public sealed record HttpReply(HttpStatusCode Status, string Body);

public static class HttpTraffic
{
    /// <summary>Fetches a URL with a literal address from inside a host. Null if the connection is refused.</summary>
    public static HttpReply? HttpGet(this Host host, string url)
    {
        var uri = new Uri(url);
        Socket socket;
        try
        {
            socket = host.ConnectTcp(uri.DnsSafeHost, uri.Port);
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
        {
            return null;
        }

        using var stream = new NetworkStream(socket, ownsSocket: true);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, ConnectCallback = (_, _) => new(stream) });
        using var response = client.Send(new HttpRequestMessage(HttpMethod.Get, uri));
        using var body = new StreamReader(response.Content.ReadAsStream());
        return new HttpReply(response.StatusCode, body.ReadToEnd());
    }
}
