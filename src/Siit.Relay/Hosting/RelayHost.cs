using System.Net;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Announcing;
using Siit.Relay.Network;
using Siit.Relay.Telemetry;
using Siit.Relay.Workers;

namespace Siit.Relay.Hosting;

/// <summary>
/// Runs relays in this network namespace and keeps their devices and routes in place. Files and the API server both end
/// here. Any thread may use it.
/// </summary>
public sealed class RelayHost : IDisposable
{
    private readonly RelayOptions _options;
    private readonly ILogger _log;
    private readonly RouteNetlink _netlink = new();
    private readonly WorkerPool _workers;
    private readonly Forwarding _forwarding;
    private readonly RouteSet _routes;
    private readonly NetworkWatch _watch;
    private readonly Lock _gate = new();
    private Dictionary<string, RunningRelay> _relays = [];
    private volatile bool _isReady;
    private bool _leavesForwarding;

    public RelayHost(RelayOptions options, CollectorRegistry registry, ILogger log)
    {
        (_options, _log) = (options, log);
        _workers = new(options.Workers);
        _forwarding = new(new(options.SysctlRoot), log);
        _routes = new(_netlink);
        Anycast = new(() => _isReady, registry, log);
        _watch = new(() => TryRepair() & Anycast.TryRepair());
        RelayMetrics.Register(registry, Snapshot, () => IsReady);
    }

    /// <summary>A whole table is live, with its devices and routes, and the host is not on its way out.</summary>
    public bool IsReady => _isReady && !Anycast.IsDraining;

    public Anycast Anycast { get; }

    /// <summary>It must not grow with traffic.</summary>
    internal long AllocatedByWorkers => _workers.AllocatedBytes;

    /// <summary>Runs these relays and no others. Traffic under an unchanged mapping does not notice.</summary>
    /// <exception cref="LinuxException">The kernel refused something; what ran before still runs.</exception>
    public void Apply(IReadOnlyList<RelayPlan> plans)
    {
        lock (_gate)
        {
            Dictionary<string, RunningRelay> next = [];
            Dictionary<IPNetwork, int> routes;
            List<IPNetwork> adopted = [];
            try
            {
                foreach (var plan in plans)
                    next.Add(plan.DeviceName, _relays.GetValueOrDefault(plan.DeviceName) ?? Start(plan));
                _forwarding.SwitchOn();
                routes = RoutesOf(plans, next);
                adopted = AdoptRoutes([.. next.Values.Except(_relays.Values)], routes);
                _routes.Install(routes);
            }
            catch (LinuxException)
            {
                _routes.Disown(adopted);
                Stop(next.Values.Except(_relays.Values), leaves: relay => relay.WasAdopted);
                TryRepair();
                throw;
            }

            Anycast.ApplyRules(plans);
            foreach (var plan in plans)
                next[plan.DeviceName].Swap(plan);

            var retired = _relays.Values.Except(next.Values).ToList();
            (_relays, _isReady) = (next, true);
            Anycast.Announce(plans);
            _routes.RemoveAllBut(routes);
            Stop(retired);
        }
    }

    public IReadOnlyList<RelaySnapshot> Snapshot()
    {
        lock (_gate)
            return [.. _relays.Values.Select(relay => relay.Snapshot())];
    }

    /// <summary>Makes the coming stop an upgrade: each fast path keeps forwarding until another process takes it over.</summary>
    public void LeaveForwarding() => _leavesForwarding = true;

    /// <summary>Removes the devices, which take their routes with them, but for those that are to keep forwarding.</summary>
    public void Dispose()
    {
        _watch.Dispose();
        lock (_gate)
        {
            _isReady = false;
            var staying = _relays.Values.Where(relay => _leavesForwarding && relay.TryLeaveForwarding()).ToList();
            Anycast.Stop(staying.Select(relay => relay.State.Plan));

            // First, so that this host's own pods turn to another relay while the workers empty their queues.
            _routes.RemoveAllBut(RoutesOf(staying.Select(relay => relay.State.Plan), _relays));
            Stop(_relays.Values, leaves: staying.Contains);
            _relays = [];
            _workers.Dispose();

            // Another process's relay needs forwarding as much as ours did.
            if (_options.RestoreSysctls && !_netlink.Links.List().Any(DeviceNames.IsRelayDevice))
                _forwarding.Restore();
            _netlink.Dispose();
        }
    }

    private static Dictionary<IPNetwork, int> RoutesOf(IEnumerable<RelayPlan> plans, Dictionary<string, RunningRelay> relays)
    {
        Dictionary<IPNetwork, int> routes = [];
        foreach (var plan in plans)
        {
            // Relays may share an ICMP error source. Anything else that they shared would have been refused.
            var link = relays[plan.DeviceName].LinkIndex;
            foreach (var network in plan.Routes)
                routes.TryAdd(network, link);
        }

        return routes;
    }

    private RunningRelay Start(RelayPlan plan)
    {
        var relay = new RunningRelay(plan, _options, _workers, _netlink, _log);
        _log.LogInformation("Started relay {Relay} on {Device} with {Queues} queues", plan.Name, plan.DeviceName, _workers.Size);
        return relay;
    }

    /// <summary>The routes into adopted devices, and those of other abandoned devices that are in the way.</summary>
    private List<IPNetwork> AdoptRoutes(List<RunningRelay> started, Dictionary<IPNetwork, int> wanted)
    {
        if (started.Count == 0)
            return [];

        var abandoned = AbandonedDevices.List(_netlink);
        foreach (var device in abandoned)
            _log.LogWarning("Device {Device} has no relay. Unless one is about to take it over, run `siit cleanup`", device.Name);
        return _routes.Adopt((network, link) => started.Any(relay => relay.LinkIndex == link) ||
            (wanted.ContainsKey(network) && abandoned.Any(device => device.Index == link)));
    }

    private void Stop(IEnumerable<RunningRelay> relays, Func<RunningRelay, bool>? leaves = null)
    {
        foreach (var relay in relays)
        {
            if (leaves?.Invoke(relay) == true && relay.TryLeaveForwarding())
                _log.LogInformation("Left the fast path of {Relay} forwarding, for the next process", relay.State.Plan.Name);
            relay.Dispose();
            _log.LogInformation("Stopped relay {Relay}", relay.State.Plan.Name);
        }
    }

    /// <summary>Makes the kernel agree with the running plans again. The host is not ready while it cannot.</summary>
    private bool TryRepair()
    {
        lock (_gate)
        {
            try
            {
                foreach (var relay in _relays.Values)
                    relay.RepairDevice();

                var routes = RoutesOf(_relays.Values.Select(relay => relay.State.Plan), _relays);
                _routes.RemoveAllBut(routes);
                if (_routes.ForgetMissing() is > 0 and var missing)
                    _log.LogWarning("{Count} routes were deleted: adding them again", missing);
                _routes.Install(routes);
                _isReady |= _relays.Count > 0;
                return true;
            }
            catch (LinuxException failure)
            {
                if (_isReady)
                    _log.LogError("Not ready until this is put right: {Cause}", failure.Message);
                return _isReady = false;
            }
        }
    }
}
