using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Web;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Edge;

/// <summary>
/// As much of an API server as an edge agent uses, on a host's loopback: for calls that the test cluster's runtime is too old to
/// make, and for more pods than it can run. Objects are known by their plural and name.
/// </summary>
public sealed class StandInApi : IDisposable
{
    private readonly Socket listener;
    private readonly List<(string Plural, string Type, JsonNode Item)> history = [];
    private readonly Dictionary<(string Plural, string Name), JsonNode> objects = [];
    private readonly ConcurrentQueue<JsonNode> events = [];
    private bool stopped;

    public StandInApi(Host host)
    {
        listener = host.Socket(AddressFamily.InterNetworkV6, SocketType.Stream);
        listener.Bind(new IPEndPoint(IPAddress.IPv6Loopback, 0));
        listener.Listen();
        listener.ReceiveTimeout = 0;
        Kubeconfig = $$$"""
            {apiVersion: v1, kind: Config, current-context: test, contexts: [{name: test, context: {cluster: test}}],
             clusters: [{name: test, cluster: {server: "http://{{{listener.LocalEndPoint}}}"}}]}
            """;
        Background.Start(() =>
        {
            while (listener.Accept() is var connection)
                Background.Start(() => Serve(connection));
        });
    }

    public string Kubeconfig { get; }

    /// <summary>The Events that were created.</summary>
    public IReadOnlyList<JsonNode> Events => [.. events];

    /// <summary>The RelayReport that an agent last tried to create. None is stored, so the agent keeps sending its latest.</summary>
    public JsonNode? Report { get; private set; }

    public void Put(string plural, object item) => Record(plural, "MODIFIED", JsonSerializer.SerializeToNode(item)!);

    public void Delete(string plural, string name)
    {
        lock (history)
            Record(plural, "DELETED", objects[(plural, name)].DeepClone());
    }

    /// <summary>Ends the watches and refuses new connections.</summary>
    public void Dispose()
    {
        listener.Dispose();
        lock (history)
        {
            stopped = true;
            Monitor.PulseAll(history);
        }
    }

    private void Record(string plural, string type, JsonNode item)
    {
        lock (history)
        {
            item["metadata"]!["resourceVersion"] = $"{history.Count + 1}";
            history.Add((plural, type, item));
            objects[(plural, $"{item["metadata"]!["name"]}")] = item;
            if (type == "DELETED")
                objects.Remove((plural, $"{item["metadata"]!["name"]}"));
            Monitor.PulseAll(history);
        }
    }

    private void Serve(Socket connection)
    {
        using var stream = new NetworkStream(connection, ownsSocket: true);
        using var reader = new StreamReader(stream, Encoding.Latin1);
        try
        {
            if (reader.ReadLine()?.Split(' ') is [var method, var target, _])
                Answer(
                    method, new Uri($"http://api{target}"), ReadBody(reader), text => stream.Write(Encoding.UTF8.GetBytes(text)));
        }
        catch (IOException)
        {
            // The agent has gone.
        }
    }

    private static string ReadBody(StreamReader reader)
    {
        var length = 0;
        while (reader.ReadLine() is { Length: > 0 } header)
            length = header.Split(": ") is ["Content-Length", var value] ? int.Parse(value) : length;
        var body = new char[length];
        return length == 0 ? "" : new string(body, 0, reader.ReadBlock(body));
    }

    private void Answer(string method, Uri target, string body, Action<string> write)
    {
        const string Found = "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n";
        var (path, query) = (target.AbsolutePath.Split('/'), HttpUtility.ParseQueryString(target.Query));
        if (query["watch"] is not null)
        {
            write(Found);
            for (var next = int.Parse(query["resourceVersion"]!); ChangeAt(next) is var (plural, change); next++)
                write(plural == path[^1] ? $"{change}\n" : "");
            return;
        }

        lock (history)
        {
            if (query["limit"] is not null)
            {
                var items = objects.Where(each => each.Key.Plural == path[^1]).Select(each => each.Value);
                write(Found + JsonSerializer.Serialize(new { metadata = new { resourceVersion = $"{history.Count}" }, items }));
            }
            else if (method == "POST" && path[^1] == "events")
            {
                events.Enqueue(JsonNode.Parse(body)!);
                write(Found + body);
            }
            else
            {
                if (method == "POST" && path[^1] == "relayreports")
                    Report = JsonNode.Parse(body)!["report"];
                var item = method == "GET" ? objects.GetValueOrDefault((path[^2], path[^1])) : null;
                write(item is null ? "HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n" : Found + item.ToJsonString());
            }
        }
    }

    private (string Plural, string Change)? ChangeAt(int index)
    {
        lock (history)
        {
            while (index >= history.Count && !stopped)
                Monitor.Wait(history);
            return stopped
                ? null
                : (history[index].Plural,
                    JsonSerializer.Serialize(new { type = history[index].Type, @object = history[index].Item }));
        }
    }
}
