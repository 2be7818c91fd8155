using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Controller.Egress;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Controller.Services;
using Siit.Operator.Controller.Statuses;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Controller;

/// <summary>
/// One term as leader: take a snapshot, plan, write the difference, and again. Each term lists everything afresh, so it never
/// allocates from a view older than the last leader's writes.
/// </summary>
internal sealed class Reconciler
{
    private const int MostEarlyWrites = 16, WorthCollecting = 4 << 20;

    private readonly WorkQueue _queue = new();
    private readonly ControllerMetrics _metrics;
    private readonly InformerSet _informers;
    private readonly ClusterView _cluster;
    private readonly EventRecorder _events;
    private readonly PlanWriter _writer;
    private readonly StandingWarnings _problems;
    private IReadOnlyDictionary<TimedState, DateTimeOffset>? _stateStarts;
    private bool _wasCutShort;

    public Reconciler(ApiClient api, ControllerOptions options, ResourceKind sliceKind, ControllerMetrics metrics, ILogger log)
    {
        _metrics = metrics;
        _informers = new(api, _queue, metrics.Factory, log);
        _cluster = new(_informers, options, sliceKind);
        _events = new(api, "siit-controller", log);
        _problems = new(_events.TryRecord);
        _writer = new(api, _informers, _events, metrics.Writes, log);
    }

    public async Task RunAsync(CancellationToken cancellation)
    {
        _metrics.Leader.Set(1);
        await Tasks.RunTogetherAsync(
            cancellation, _informers.RunAsync, _events.RunAsync, token => _queue.RunAsync(PassAsync, token));
        _metrics.Leader.Set(0);
        _metrics.Show(null);
    }

    /// <summary>The difference between the snapshot and the plan, the most urgent first.</summary>
    public static IReadOnlyList<Write> WritesFor(Snapshot snapshot, Plan plan) =>
    [
        .. plan.Prefixes.Where(prefix => prefix.IsDue).Select(StatusWrites.For),
        .. plan.Domains.Where(domain => domain.IsDue).Select(StatusWrites.For),
        .. plan.Surplus.Select(DaemonSetWrites.Delete),
        .. plan.DaemonSets.Where(set => set.IsDue(snapshot))
            .Select(set => DaemonSetWrites.Apply(set, snapshot.AgentAccount!)),
        .. EgressCallers.WritesFor(plan.Prefixes.Select(prefix => prefix.Prefix), snapshot),
        .. plan.Blocks.Select(BlockWrites.For),
        .. plan.Services.SelectMany(ServiceWrites.For),
        .. plan.Mappings.Select(mapping => Withdrawals.Whole(mapping, snapshot)).OfType<Write>(),
        .. plan.Mappings.Where(mapping => mapping.IsDue).OrderBy(mapping => mapping.IsCountOnly)
            .SelectMany(mapping => new[] { Withdrawals.Partial(mapping, snapshot), StatusWrites.For(mapping) }).OfType<Write>(),
    ];

    /// <summary>A few changes to the tables, which traffic waits for and which need nothing from the rest of the plan. Or none.</summary>
    public static IReadOnlyList<Write> EarlyWritesFor(Judgement judged) =>
        judged.TableChanges.Count > MostEarlyWrites || judged.HasNewSettings || judged.Snapshot.Refusals.Count > 0
            ? []
            : [.. judged.TableChanges.Where(change => change.IsDue).Select(StatusWrites.For)];

    private async Task<TimeSpan?> PassAsync(CancellationToken cancellation)
    {
        var allocated = GC.GetTotalAllocatedBytes();
        var next = await ReconcileAsync(cancellation);

        // All of a pass is garbage now, and costs nothing to collect. In the middle of the next pass, a change would wait for it.
        if (next != TimeSpan.Zero && GC.GetTotalAllocatedBytes() - allocated > WorthCollecting)
        {
            await Task.Yield();
            GC.Collect(1);
        }

        return next;
    }

    private async Task<TimeSpan?> ReconcileAsync(CancellationToken cancellation)
    {
        if (!_informers.HasSynced)
            return null;

        using var timer = _metrics.Duration.NewTimer();
        var planning = Stopwatch.StartNew();
        using var span = Tracing.Source.StartActivity("reconcile");
        var snapshot = _cluster.Take(DateTimeOffset.UtcNow) with { Refusals = _writer.Refusals, StateStarts = _stateStarts };
        Judgement judged = new(snapshot);

        // The next pass is then a whole one, so a stream of changes cannot starve the rest.
        var early = _wasCutShort || _writer.IsBackingOff ? [] : EarlyWritesFor(judged);
        _wasCutShort = early.Count > 0;
        if (_wasCutShort)
        {
            span?.SetTag("siit.mappings", snapshot.Mappings.Count).SetTag("siit.writes", early.Count);
            return await _writer.WriteAsync(early, planning.Elapsed, cancellation);
        }

        var plan = Plan.For(judged);
        _stateStarts = plan.StateStarts;
        var writes = WritesFor(snapshot, plan);
        span?.SetTag("siit.mappings", snapshot.Mappings.Count).SetTag("siit.writes", writes.Count);

        _metrics.Show(plan);
        var nextEvent = _problems.Tell(plan.Problems, snapshot.Now);
        var nextWrite = await _writer.WriteAsync(writes, planning.Elapsed, cancellation);
        return new[] { nextWrite, nextEvent, plan.NextWakeUp }.Min();
    }
}
