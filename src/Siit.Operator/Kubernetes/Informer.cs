using System.Net;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace Siit.Operator.Kubernetes;

/// <summary>Which objects to follow: all of a kind, those in one namespace, or the one with a name.</summary>
internal sealed record WatchScope(ResourceKind Kind, string? Namespace = null, string? Name = null)
{
    private const int PageSize = 500;

    /// <summary>For pods: only those of this node.</summary>
    public string? Node { get; init; }

    public string Query => $"{Kind.PathIn(Namespace)}?{(Field is null ? "" : $"fieldSelector={Field}&")}";

    private string? Field => Name is not null ? $"metadata.name%3D{Name}" : Node is not null ? $"spec.nodeName%3D{Node}" : null;

    /// <summary>Hands over every object, page by page, and returns the resource version of the list.</summary>
    public async Task<string?> ListAsync(ApiClient api, Action<JsonElement> take, CancellationToken cancellation)
    {
        JsonElement page = default;
        do
        {
            var next = Uri.EscapeDataString(page.Text("continue") ?? "");
            try
            {
                page = await api.ListAsync($"{Query}limit={PageSize}&continue={next}", take, cancellation);
            }
            catch (ApiException e) when (e.IsBusy && next.Length > 0)
            {
                // This page is asked for again after the pause. Starting over would add to the server's load.
            }
        }
        while (page.Text("continue") is { Length: > 0 });
        return page.Text("resourceVersion");
    }
}

/// <summary>Keeps a store in step with the API server by list and watch, through every failure, until it is cancelled.</summary>
internal sealed class Informer<T>(ApiClient api, WatchScope scope, Store<T> store, ILogger log) where T : class
{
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
                    await store.ReplaceAsync(async take => _version = await scope.ListAsync(api, take, cancellation));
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
