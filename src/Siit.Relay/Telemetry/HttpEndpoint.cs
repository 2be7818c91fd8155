using System.Net;
using System.Net.Sockets;
using System.Text;
using Prometheus;

namespace Siit.Relay.Telemetry;

/// <summary>
/// Answers GET for /healthz, /readyz and /metrics, one request to a connection. HttpListener cannot listen on IPv6, and
/// Kestrel would be most of the program.
/// </summary>
public sealed class HttpEndpoint : IDisposable
{
    private const int MaxConnections = 64;
    private const int MaxRequestLength = 8192;
    private const string PlainText = "text/plain; charset=utf-8";

    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(10);

    private readonly Socket _listener;
    private readonly CollectorRegistry _registry;
    private readonly Func<bool> _isReady;
    private readonly Func<string?> _whyNotReady;

    // Series are rebuilt for each scrape, so two at once would see each other's half-done work.
    private readonly Lock _scraping = new();
    private readonly List<CancellationTokenSource> _connections = [];

    /// <exception cref="IOException">The address is taken, or is not one of this host's.</exception>
    public HttpEndpoint(IPEndPoint address, CollectorRegistry registry, Func<bool> isReady) : this(address, registry, isReady, () => null)
    {
    }

    /// <summary>With a cause for the body of a failing /readyz.</summary>
    /// <exception cref="IOException">The address is taken, or is not one of this host's.</exception>
    public HttpEndpoint(IPEndPoint address, CollectorRegistry registry, Func<bool> isReady, Func<string?> whyNotReady)
    {
        _registry = registry;
        _isReady = isReady;
        _whyNotReady = whyNotReady;
        _listener = new(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            if (address.Address.Equals(IPAddress.IPv6Any))
                _listener.DualMode = true;
            _listener.Bind(address);
            _listener.Listen();
        }
        catch (SocketException failure)
        {
            _listener.Dispose();
            throw new IOException($"Cannot listen on {address}: {failure.Message}. Choose another with --listen.", failure);
        }

        _ = _listener.ServeEachAsync(ServeAsync);
    }

    public IPEndPoint Address => (IPEndPoint)_listener.LocalEndPoint!;

    public void Dispose() => _listener.Dispose();

    private async Task ServeAsync(Socket socket)
    {
        await using var connection = new NetworkStream(socket, ownsSocket: true);
        using var deadline = new CancellationTokenSource(Deadline);
        MakeRoomFor(deadline);
        try
        {
            if (await ReadRequestLineAsync(connection, deadline.Token) is not [var method, var target, _])
                return;

            var (status, type, body) = Answer(method, target.Split('?')[0]);
            var head = $"HTTP/1.1 {status}\r\nContent-Type: {type}\r\nContent-Length: {body.Length}\r\nConnection: close\r\n\r\n";
            await connection.WriteAsync(Encoding.ASCII.GetBytes(head), deadline.Token);
            if (method != "HEAD")
                await connection.WriteAsync(body, deadline.Token);
        }
        catch (Exception failure) when (failure is IOException or OperationCanceledException)
        {
            // The client went away or took too long.
        }
        finally
        {
            lock (_connections)
                _connections.Remove(deadline);
        }
    }

    /// <summary>The oldest gives way, or idle connections could fail the kubelet's probes and have the relay killed.</summary>
    private void MakeRoomFor(CancellationTokenSource connection)
    {
        lock (_connections)
        {
            _connections.Add(connection);
            if (_connections is [var oldest, ..] and { Count: > MaxConnections })
            {
                _connections.RemoveAt(0);
                oldest.Cancel();
            }
        }
    }

    /// <summary>Reads to the end of the headers, since closing with bytes unread would reset the connection.</summary>
    private static async Task<string[]?> ReadRequestLineAsync(Stream connection, CancellationToken deadline)
    {
        var request = new byte[MaxRequestLength];
        var length = 0;
        while (request.AsSpan(0, length).IndexOf("\r\n\r\n"u8) < 0)
        {
            var read = length == request.Length ? 0 : await connection.ReadAsync(request.AsMemory(length), deadline);
            if (read == 0)
                return null;
            length += read;
        }

        return Encoding.ASCII.GetString(request, 0, Array.IndexOf(request, (byte)'\r')).Split(' ');
    }

    private (string Status, string Type, ReadOnlyMemory<byte> Body) Answer(string method, string path) => (method, path) switch
    {
        (not ("GET" or "HEAD"), _) => ("405 Method Not Allowed", PlainText, "only GET and HEAD\n"u8.ToArray()),
        (_, "/healthz") => ("200 OK", PlainText, "ok\n"u8.ToArray()),
        (_, "/readyz") when _isReady() => ("200 OK", PlainText, "ready\n"u8.ToArray()),
        (_, "/readyz") => ("503 Service Unavailable", PlainText, Encoding.UTF8.GetBytes(NotReady())),
        (_, "/metrics") => ("200 OK", PrometheusConstants.TextContentTypeWithVersionAndEncoding, Scrape()),
        _ => ("404 Not Found", PlainText, "try /healthz, /readyz or /metrics\n"u8.ToArray()),
    };

    private string NotReady() => _whyNotReady() is { } cause ? $"not ready: {cause}\n" : "not ready\n";

    private ReadOnlyMemory<byte> Scrape()
    {
        using var text = new MemoryStream();
        lock (_scraping)
            _registry.CollectAndExportAsTextAsync(text).GetAwaiter().GetResult();
        return text.GetBuffer().AsMemory(0, (int)text.Length);
    }
}
