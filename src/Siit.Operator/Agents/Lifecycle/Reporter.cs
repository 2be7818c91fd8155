using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>Keeps an agent's RelayReport true, off its data path and at a bounded rate. Every kind of agent has one.</summary>
internal sealed class Reporter
{
    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(250);

    // A relay's readiness can change with nothing to wake us.
    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(1);

    private readonly WorkQueue _queue = new();
    private readonly ReportPace _pace = new();
    private readonly ApiClient _api;
    private readonly AgentPod _pod;
    private readonly Func<RelayReport> _describe;
    private readonly ILogger _log;
    private readonly InformerSet _informers;
    private readonly Store<ReportResource> _written;
    private int _failures;

    public Reporter(ApiClient api, AgentPod pod, Func<RelayReport> describe, MetricFactory metrics, ILogger log)
    {
        _api = api;
        _pod = pod;
        _describe = describe;
        _log = log;
        _informers = new(api, _queue, metrics, log);
        _written = _informers.Watch(new(Kinds.Report, pod.Id.Namespace, pod.Id.Name), ReportResource.From);
    }

    public void Wake() => _queue.Enqueue();

    public Task RunAsync(CancellationToken cancellation) =>
        Tasks.RunTogetherAsync(cancellation, _informers.RunAsync, token => _queue.RunAsync(ReportAsync, token));

    private async Task<TimeSpan?> ReportAsync(CancellationToken cancellation)
    {
        var report = _describe() with { Node = _pod.Node };
        var written = _written.Items.SingleOrDefault()?.Report;
        if (!_informers.HasSynced || report == written)
            return Recheck;
        if (_pace.Hold(report, written, TimeSpan.FromMilliseconds(Environment.TickCount64)) is { } pause)
            return pause;

        try
        {
            using var answer = await _api.SendAsync(written is null ? Creation(report) : Update(report), cancellation);
            _informers.Refresh(Kinds.Report, answer.RootElement);
            _failures = 0;
        }
        catch (ApiException e)
        {
            if (_failures++ == 0 && !e.IsStale)
                _log.LogWarning("Could not write this relay's report: {Cause}", e.Message);
        }

        await Task.Delay(_failures == 0 ? Spacing : Spacing + Backoff.After(_failures, TimeSpan.FromSeconds(5)), cancellation);
        return TimeSpan.Zero;
    }

    private ApiRequest Creation(RelayReport report) => ApiRequest.Create(Kinds.Report, _pod.Id.Namespace, new
    {
        Kinds.Report.ApiVersion,
        Kinds.Report.Kind,
        metadata = new { _pod.Id.Name, ownerReferences = new[] { OwnerReference.To(Kinds.Pod, _pod.Id) } },
        report,
    });

    private ApiRequest Update(RelayReport report) => ApiRequest.Patch(Kinds.Report.PathOf(_pod.Id), ("add", "/report", report));
}
