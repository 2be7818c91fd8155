using System.Net;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace Siit.Operator.Kubernetes;

/// <summary>Which objects to follow: all of a kind, those in one namespace, or the one with a name.</summary>
internal sealed record WatchScope(ResourceKind Kind, string? Namespace = null, string? Name = null)
{
    /// <summary>For pods: only those of this node.</summary>
    public string? Node { get; init; }

    public string Query => $"{Kind.PathIn(Namespace)}?{(Field is null ? "" : $"fieldSelector={Field}&")}";

    private string? Field => Name is not null ? $"metadata.name%3D{Name}" : Node is not null ? $"spec.nodeName%3D{Node}" : null;
}

/// <summary>Keeps a store in step with the API server by list and watch, through every failure, until it is cancelled.</summary>
internal sealed class Informer<T>(ApiClient api, WatchScope scope, Store<T> store, ILogger log) where T : class
{
    private const int PageSize = 500;
    private const int ShortestWatchSeconds = 300;

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(5);

    // Where the watch goes on from. Null calls for a list.
    private string? _version;

    /// <param name="listed">Called after each full list.</param>
    /// <param name="connected">Told when the watch opens and when it breaks.</param>
    public async Task RunAsync(Action listed, Action<bool> connected, CancellationToken cancellation)
    {
        var failures = 0;
        string? lastCause = null;
        while (true)
        {
            var started = Environment.TickCount64;
            try
            {
                if (_version is null)
                {
                    await store.ReplaceAsync(take => ListAsync(take, cancellation));
                    listed();
                }

                await WatchAsync(() => connected(true), cancellation);
                lastCause = null;
            }
            catch (ApiException e)
            {
                // Gone: the server no longer has our version. Gateway timeout: it has not reached it, as after a restore.
                if (e.Status is HttpStatusCode.Gone or HttpStatusCode.GatewayTimeout)
                    _version = null;
                connected(false);
                if (e.Message != lastCause)
                    log.LogWarning("The watch of {Resource} broke and will be retried: {Cause}", scope.Kind.Plural, e.Message);
                lastCause = e.Message;
            }

            var hasLasted = Environment.TickCount64 - started > 2 * LongestPause.TotalMilliseconds;
            failures = hasLasted ? 1 : failures + 1;
            await Task.Delay(Backoff.After(failures, LongestPause), cancellation);
        }
    }

    private async Task ListAsync(Action<JsonElement> take, CancellationToken cancellation)
    {
        JsonElement page = default;
        do
        {
            var next = Uri.EscapeDataString(page.Text("continue") ?? "");
            page = await api.ListAsync($"{scope.Query}limit={PageSize}&continue={next}", take, cancellation);
        }
        while (page.Text("continue") is { Length: > 0 });
        _version = page.Text("resourceVersion");
    }

    private Task WatchAsync(Action opened, CancellationToken cancellation)
    {
        var seconds = Random.Shared.Next(ShortestWatchSeconds, 2 * ShortestWatchSeconds);
        var path = $"{scope.Query}watch=true&allowWatchBookmarks=true&timeoutSeconds={seconds}&resourceVersion={_version}";
        return api.StreamAsync(path, TimeSpan.FromSeconds(seconds + 30), opened, Take, cancellation);
    }

    private void Take(JsonElement change)
    {
        var item = change.At("object");
        switch (change.Text("type"))
        {
            case "ADDED" or "MODIFIED":
                store.Put(item);
                break;
            case "DELETED":
                store.Remove(item);
                break;
            case "ERROR":
                throw new ApiException((HttpStatusCode)item.Number("code"), item.Text("message") ?? "an error without a message");
        }

        _version = item.ResourceVersion();
    }
}
