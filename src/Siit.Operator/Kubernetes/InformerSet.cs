using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Prometheus;

namespace Siit.Operator.Kubernetes;

/// <summary>The informers behind one reconciler. A change in any of them wakes it.</summary>
internal sealed class InformerSet(ApiClient api, WorkQueue queue, MetricFactory metrics, ILogger log)
{
    private readonly List<Func<CancellationToken, Task>> _informers = [];
    private readonly Dictionary<ResourceKind, Action<JsonElement>> _refreshers = [];
    private readonly ConcurrentDictionary<ResourceKind, bool> _listed = [];
    private readonly ConcurrentDictionary<ResourceKind, bool> _connected = [];
    private readonly Gauge _open = api.Profile.OpenWatches(metrics);
    private readonly Counter _lists = api.Profile.FullLists(metrics);

    /// <summary>Whether every store has been filled once. Before that, an absent object means nothing.</summary>
    public bool HasSynced => _listed.Count == _informers.Count;

    public bool IsConnected => _connected.Count(watch => watch.Value) == _informers.Count;

    public Store<T> Watch<T>(WatchScope scope, Func<JsonElement, T?> project) where T : class
    {
        Store<T> store = new(project, queue.Enqueue, log);
        Informer<T> informer = new(api, scope, store, log);
        _refreshers.Add(scope.Kind, store.Refresh);
        _informers.Add(token => informer.RunAsync(() => OnListed(scope.Kind), open => OnConnected(scope.Kind, open), token));
        return store;
    }

    /// <inheritdoc cref="Store{T}.Refresh"/>
    public void Refresh(ResourceKind kind, JsonElement item) => _refreshers[kind](item);

    public async Task RunAsync(CancellationToken cancellation)
    {
        try
        {
            await Tasks.RunTogetherAsync(cancellation, [.. _informers]);
        }
        finally
        {
            foreach (var kind in _refreshers.Keys)
                _open.RemoveLabelled(kind.Plural);
        }
    }

    private void OnListed(ResourceKind kind)
    {
        _listed[kind] = true;
        _lists.WithLabels(kind.Plural).Inc();
        queue.Enqueue();
    }

    private void OnConnected(ResourceKind kind, bool isOpen)
    {
        _connected[kind] = isOpen;
        _open.WithLabels(kind.Plural).Set(isOpen ? 1 : 0);
    }
}
