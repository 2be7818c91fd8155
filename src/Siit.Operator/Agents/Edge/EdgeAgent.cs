using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Agents.Edge.Chain;
using Siit.Operator.Agents.Edge.Pods;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Edge;
using Siit.Relay.Hosting;
using Siit.Relay.Status;

namespace Siit.Operator.Agents.Edge;

/// <param name="ProcRoot">The node's /proc.</param>
internal sealed record EdgeAgentOptions(CniFiles Cni, string ProcRoot, RelayOptions Relays);

/// <summary>
/// Gives this node's annotated pods their Edge Relays. Reconciling alone would get there; the CNI plugin has the
/// relay in place before the pod starts.
/// </summary>
internal sealed class EdgeAgent : IDisposable
{
    private static readonly TimeSpan RepairInterval = TimeSpan.FromSeconds(10);

    // Every mapping of the cluster wakes the agent.
    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(100);

    private readonly WorkQueue _queue = new();
    private readonly EdgeAgentOptions _options;
    private readonly ILogger _log;
    private readonly InformerSet _informers;
    private readonly EdgeView _view;
    private readonly EdgeHost _host;
    private readonly EventRecorder _events;
    private readonly PodRelays _relays;
    private readonly MappedPods _mapped;
    private readonly ChainKeeper _chain;
    private readonly Reporter _reporter;
    private readonly RestartDetector _restart;
    private long _repairAt;
    private volatile bool _isReady;

    public EdgeAgent(ApiClient api, AgentPod pod, EdgeAgentOptions options, CollectorRegistry registry, ILogger log)
    {
        _options = options;
        _log = log;
        var metrics = Metrics.WithCustomRegistry(registry);
        _informers = new(api, _queue, metrics, log);
        _view = new(_informers, pod.Node, new(_queue.Enqueue));
        _host = new(options.Relays, registry, () => IsReady, log);
        _events = new(api, AgentContract.EdgeDaemonSet, log);
        _relays = new(_view, _host, _events.Record, log);
        _mapped = new(_view, log);
        _chain = new(options.Cni, log);
        _reporter = new(api, pod, Describe, metrics, log);
        _restart = new(api, pod, AgentContract.EdgeDaemonSet);

        var chained = metrics.CreateGauge("siit_edge_cni_chained", "1 while the plugin is safely in the node's CNI chain.");
        registry.AddBeforeCollectCallback(() => chained.Set(_chain.Fault is null ? 1 : 0));
    }

    /// <summary>Whether the agent has reconciled all of the node's pods once.</summary>
    public bool IsReady => _isReady;

    public async Task RunAsync(CancellationToken stop)
    {
        PluginListener listener = new(_options.Cni.Socket, new PluginCalls(_view, _relays).ServeAsync, _log);
        using StatusServer status = new(_host.Snapshot, () => IsReady, _log);
        await Tasks.RunTogetherAsync(stop,
            _informers.RunAsync, listener.RunAsync, _chain.RunAsync, _events.RunAsync, _reporter.RunAsync, _restart.RunAsync,
            token => _queue.RunAsync(ReconcileAsync, token));

        if (await _restart.IsRestartExpectedAsync())
        {
            _log.LogInformation("Leaving the CNI chain and the pods' devices for the next agent");
            return;
        }

        _chain.Leave();
        _relays.Release((_, _) => true);
        _mapped.Remove();
    }

    public void Dispose()
    {
        _mapped.Dispose();
        _relays.Dispose();
        _host.Dispose();
    }

    private async Task<TimeSpan?> ReconcileAsync(CancellationToken cancellation)
    {
        if (!_view.HasSynced)
            return null;

        var repair = Environment.TickCount64 >= _repairAt;
        if (repair)
            _repairAt = Environment.TickCount64 + (long)RepairInterval.TotalMilliseconds;

        SandboxFinder finder = new(_options.ProcRoot);
        _mapped.Reconcile(repair);
        _relays.Reconcile(finder, repair);
        if (!_isReady)
            _relays.RemoveLeftovers(finder);
        _isReady = true;
        await Task.Delay(Spacing, cancellation);
        return RepairInterval;
    }

    private RelayReport Describe() => new() { Instance = AgentContract.EdgeInstance, Ready = IsReady, Message = _chain.Fault };
}
