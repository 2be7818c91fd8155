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
        Socket? socket;
        try
        {
            socket = host.ConnectTcp(uri.DnsSafeHost, uri.Port);
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
        {
            return null;
        }

        // The client asks for another connection if the server gave up on the first, as ours does when a busy machine delays a request.
        NetworkStream Connect() => new(Interlocked.Exchange(ref socket, null) ?? host.ConnectTcp(uri.DnsSafeHost, uri.Port), ownsSocket: true);

        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, ConnectCallback = (_, _) => new(Connect()) });
        using var response = client.Send(new HttpRequestMessage(HttpMethod.Get, uri));
        using var body = new StreamReader(response.Content.ReadAsStream());
        return new HttpReply(response.StatusCode, body.ReadToEnd());
    }
}
