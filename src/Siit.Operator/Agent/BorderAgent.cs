using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Api;
using Siit.Linux;
using Siit.Operator.Announcing;
using Siit.Operator.Framework;
using Siit.Operator.Resources;
using Siit.Relay.Hosting;

namespace Siit.Operator.Agent;

/// <summary>
/// Feeds one Border Relay from watches. Nothing that goes wrong with them touches the relay, which runs the last table that
/// it was given.
/// </summary>
internal sealed class BorderAgent
{
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2);

    private readonly WorkQueue _queue = new();
    private readonly string _name;
    private readonly RelayHost _host;
    private readonly Announcer _announcer;
    private readonly ServiceAgent _services;
    private readonly ILogger _log;
    private readonly InformerSet _informers;
    private readonly Store<LivePrefix> _prefix;
    private readonly Store<LiveMapping> _mappings;
    private readonly Reporter _reporter;
    private volatile LiveTable? _live;
    private volatile string? _failure;

    public BorderAgent(
        ApiClient api, AgentPod pod, string prefix, RelayHost host, Announcer announcer, ServiceAgent services,
        CollectorRegistry registry, ILogger log)
    {
        (_name, _host, _announcer, _services, _log) = (prefix, host, announcer, services, log);
        var metrics = Metrics.WithCustomRegistry(registry);
        _informers = new(api, _queue, metrics, log);
        _prefix = _informers.Watch(new(Kinds.Prefix, Name: prefix), LivePrefix.From);
        _mappings = _informers.Watch(new(Kinds.Mapping), item => LiveMapping.From(item, prefix));
        _reporter = new(api, pod, Describe, metrics, log);

        var stale = metrics.CreateGauge("siit_agent_table_stale", "1 while a watch is down or the latest table is not live.");
        registry.AddBeforeCollectCallback(() => stale.Set(_informers.IsConnected && _failure is null ? 0 : 1));
    }

    public Task RunAsync(CancellationToken cancellation) => Tasks.RunTogetherAsync(cancellation,
        _informers.RunAsync, _reporter.RunAsync, token => _queue.RunAsync(_ => Task.FromResult(Reconcile()), token));

    private TimeSpan? Reconcile()
    {
        if (!_informers.HasSynced)
            return null;

        using var span = Tracing.Source.StartActivity("apply");
        var failure = _prefix.Items is [var prefix] ? TryApply(prefix) : $"TranslationPrefix {_name} has no accepted spec";
        if (failure is not null && failure != _failure)
            _log.LogError("The table is not up to date: {Cause}", failure);
        _failure = failure;
        _reporter.Wake();
        var hasJoined = _services.TryJoin(_prefix.Items.SingleOrDefault()?.RelayAddresses ?? []);
        return failure is null && hasJoined ? null : Retry;
    }

    /// <returns>Why not, or null.</returns>
    private string? TryApply(LivePrefix prefix)
    {
        try
        {
            var next = LiveTable.Of(prefix, _mappings.Items);
            if (prefix.HasSpecOf(_live?.Prefix) && next.Entries.SequenceEqual(_live!.Entries))
                return null;

            _services.Apply(_host, next);
            _log.Log(prefix.HasSpecOf(_live?.Prefix) ? LogLevel.Debug : LogLevel.Information,
                "Generation {Generation} of {Prefix} is live, with mappings: {Count}",
                prefix.Generation, _name, next.Entries.Count);
            _live = next;
            return null;
        }
        catch (Exception e) when (e is LinuxException or FormatException)
        {
            return PlainText.Of(e.Message);
        }
    }

    private RelayReport Describe()
    {
        var live = _live;
        return _announcer.Describe(new()
        {
            Instance = _name,
            Ready = live is not null && _host.IsReady,
            Generation = live?.Prefix.Generation ?? 0,
            Revision = live?.Revision ?? 0,
            Mappings = live?.Entries.Count ?? 0,
            Digest = live?.Digest,
            Message = _failure,
        });
    }
}
