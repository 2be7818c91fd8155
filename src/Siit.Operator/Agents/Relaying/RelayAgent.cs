using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Api;
using Siit.Linux;
using Siit.Operator.Agents.Announcing;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Hosting;

namespace Siit.Operator.Agents.Relaying;

/// <summary>
/// Feeds one Border Relay from watches. Nothing that goes wrong with them touches the relay, which runs the last table that
/// it was given.
/// </summary>
internal abstract class RelayAgent
{
    // The limit of a RelayReport's schema.
    private const int LongestMessage = 1024;

    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2);

    private readonly WorkQueue _queue = new();
    private readonly Announcer _announcer;
    private readonly Reporter _reporter;
    private volatile string? _failure;

    protected RelayAgent(
        ApiClient api, AgentPod pod, string name, RelayHost host, Announcer announcer, CollectorRegistry registry, ILogger log)
    {
        Name = name;
        Host = host;
        Log = log;
        _announcer = announcer;
        var metrics = Metrics.WithCustomRegistry(registry);
        Informers = new(api, _queue, metrics, log);
        _reporter = new(api, pod, Describe, metrics, log);

        var stale = metrics.CreateGauge("siit_agent_table_stale", "1 while a watch is down or the latest table is not live.");
        registry.AddBeforeCollectCallback(() => stale.Set(Informers.IsConnected && _failure is null ? 0 : 1));
    }

    /// <summary>Null while the pod is ready.</summary>
    public string? WhyNotReady => _announcer.IsReady ? null : Host.Fault ?? _failure ?? Host.WhyNotReady ?? Describe().Message;

    /// <summary>The name of the resource that the relay runs for.</summary>
    protected string Name { get; }

    protected RelayHost Host { get; }

    protected InformerSet Informers { get; }

    protected ILogger Log { get; }

    /// <inheritdoc cref="RelayReport.Features"/>
    protected virtual ValueList<string>? Features => null;

    public Task RunAsync(CancellationToken cancellation) => Tasks.RunTogetherAsync(cancellation,
        Informers.RunAsync, _reporter.RunAsync, token => _queue.RunAsync(_ => Task.FromResult(Reconcile()), token));

    /// <summary>Applies the watched objects to the relay, if they have changed. Returns the cause of a failure, or null.</summary>
    protected abstract string? TryApply();

    /// <summary>Work beside the table, which is tried again while this returns false.</summary>
    protected virtual bool TryFinish() => true;

    /// <summary>Null until a table is live.</summary>
    protected abstract RelayReport? DescribeLive();

    private TimeSpan? Reconcile()
    {
        if (!Informers.HasSynced)
            return null;

        using var span = Tracing.Source.StartActivity("apply");
        string? failure;
        try
        {
            failure = TryApply();
        }
        catch (Exception e) when (e is LinuxException or FormatException)
        {
            failure = PlainText.Of(e.Message);
        }

        if (failure is not null && failure != _failure)
            Log.LogError("The table is not up to date: {Cause}", failure);
        _failure = failure;
        _reporter.Wake();
        return TryFinish() && failure is null ? null : Retry;
    }

    private RelayReport Describe()
    {
        var live = DescribeLive();
        var report = _announcer.Describe((live ?? new()) with
        {
            Instance = Name,
            Ready = live is not null && Host.IsReady,
            Message = Host.Fault ?? _failure,
            Features = Features,
        });
        var message = report.Message ?? (Host.Warnings is [var first, ..] ? first : null);
        return report with { Message = message?[..Math.Min(message.Length, LongestMessage)] };
    }
}
