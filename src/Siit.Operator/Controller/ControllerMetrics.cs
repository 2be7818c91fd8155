using Prometheus;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Balancing;

namespace Siit.Operator.Controller;

internal sealed class ControllerMetrics(MetricFactory metrics)
{
    private const string PrefixLabel = "translation_prefix";

    private readonly Gauge _relays = metrics.CreateGauge(
        "siit_controller_relays", "Relays that are desired, ready, announcing or lagging.", PrefixLabel, "domain", "state");

    private readonly Gauge _poolSize = metrics.CreateGauge(
        "siit_controller_pool_addresses", "Addresses in the pools.", PrefixLabel);

    private readonly Gauge _poolUsed = metrics.CreateGauge(
        "siit_controller_pool_addresses_used", "Addresses in the pools that are held.", PrefixLabel);

    private readonly Gauge _poolResting = metrics.CreateGauge(
        "siit_controller_pool_addresses_resting", "Addresses in the pools that are kept for their last owners.", PrefixLabel);

    private readonly Gauge _mappings = metrics.CreateGauge(
        "siit_controller_mappings", "Mappings by the reason of their Ready condition.", "reason");

    private readonly Gauge _balanced = metrics.CreateGauge(
        "siit_controller_balanced_mappings", "Mappings that ask to be balanced, by the reason of their Balanced condition.", "reason");

    private readonly Gauge _backends = metrics.CreateGauge(
        "siit_controller_backends", "Backends in the table, counted once for each port.", PrefixLabel, "state");

    private readonly Gauge _handovers = metrics.CreateGauge(
        "siit_controller_handovers", "Mappings whose address is being handed from one pod to another.", PrefixLabel);

    private readonly Gauge _layer2Ready = metrics.CreateGauge(
        "siit_controller_layer2_ready", "1 while the condition Layer2Ready is true.", PrefixLabel);

    private readonly Gauge _egressReady = metrics.CreateGauge(
        "siit_controller_egress_ready", "1 while the condition EgressReady is true.", PrefixLabel);

    private HashSet<Gauge.Child> _shown = [];

    public MetricFactory Factory => metrics;

    public Gauge Leader { get; } = metrics.CreateGauge("siit_controller_leader", "1 on the replica that leads.");

    public Counter Writes { get; } = metrics.CreateCounter(
        "siit_controller_writes_total", "Writes to the API server, events and the lease aside.", "resource", "result");

    public Histogram Duration { get; } = metrics.CreateHistogram(
        "siit_controller_reconcile_duration_seconds", "Time for one pass, with its writes.",
        new HistogramConfiguration { Buckets = Histogram.ExponentialBuckets(0.001, 4, 8) });

    /// <summary>Without a plan, as after losing the lease, nothing is shown: old figures would keep alerts firing.</summary>
    public void Show(Plan? plan)
    {
        HashSet<Gauge.Child> shown = [];
        void Set(Gauge gauge, double value, params string[] labels)
        {
            var series = gauge.WithLabels(labels);
            series.Set(value);
            shown.Add(series);
        }

        // To Prometheus an empty label is an absent one.
        void SetRelays(Fleet fleet, IReadOnlyList<string> lagging, ValueList<Condition> conditions, string prefix, string domain)
        {
            // Relays that are switched off must not raise the alert for having none.
            if (conditions.Find(ConditionTypes.Ready)?.Reason == ClusterReasons.Disabled)
                return;

            Set(_relays, fleet.Desired, prefix, domain, "desired");
            Set(_relays, fleet.Serving.Count, prefix, domain, "ready");
            Set(_relays, fleet.Announcing.Count, prefix, domain, "announcing");
            Set(_relays, lagging.Count, prefix, domain, "lagging");
        }

        foreach (var domain in plan?.Domains ?? [])
            SetRelays(domain.Fleet, domain.Lagging, domain.Status.Conditions, "", domain.Resource.Id.Name);
        foreach (var (prefix, fleet, lagging, status, _) in plan?.Prefixes ?? [])
        {
            SetRelays(fleet, lagging, status.Conditions, prefix.Name, "");
            foreach (var (gauge, type) in new[] { (_layer2Ready, ConditionTypes.Layer2Ready), (_egressReady, ConditionTypes.EgressReady) })
            {
                if (status.Conditions.Find(type) is not null)
                    Set(gauge, status.Conditions.IsTrue(type) ? 1 : 0, prefix.Name);
            }

            if (status.Pool is { } pool)
            {
                Set(_poolSize, pool.Size, prefix.Name);
                Set(_poolUsed, pool.Used, prefix.Name);
                Set(_poolResting, pool.Resting ?? 0, prefix.Name);
            }
        }

        foreach (var (reason, count) in plan?.Mappings.CountBy(m => m.Status.Conditions.Find(ConditionTypes.Ready)!.Reason) ?? [])
            Set(_mappings, count, reason);

        var balanced = plan?.Mappings.Select(m => m.Status.Conditions.Find(ConditionTypes.Balanced)?.Reason).OfType<string>() ?? [];
        foreach (var (reason, count) in balanced.CountBy(reason => reason))
            Set(_balanced, count, reason);

        var decisions = plan?.Mappings.Select(mapping => mapping.Decision) ?? [];
        foreach (var (prefix, count) in decisions.Where(decision => decision.Previous is not null).CountBy(decision => decision.Prefix!))
            Set(_handovers, count, prefix);
        foreach (var table in decisions.Where(decision => decision.Ports is not null).GroupBy(decision => decision.Prefix!))
        {
            var ports = table.SelectMany(decision => decision.Ports!).ToList();
            foreach (var state in Enum.GetValues<BackendState>())
                Set(_backends, ports.Sum(port => port.Backends.Count(backend => backend.State == state)), table.Key, state.ToString());
        }

        foreach (var series in _shown.Except(shown))
            series.Remove();
        _shown = shown;
    }
}
