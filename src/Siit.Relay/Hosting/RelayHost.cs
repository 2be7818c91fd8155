using System.Net;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Announcing;
using Siit.Relay.Network;
using Siit.Relay.Running;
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
    private readonly HostFitness _fitness;
    private readonly RelayRoutes _routes;
    private readonly NetworkWatch _watch;
    private readonly Lock _gate = new();
    private Dictionary<string, RunningRelay> _relays = [];
    private volatile bool _hasTable;
    private volatile string? _fault;
    private string? _outsideFault;
    private bool _mustRefreshAnnouncements;
    private bool _leavesForwarding;

    public RelayHost(RelayOptions options, CollectorRegistry registry, ILogger log)
    {
        (_options, _log) = (options, log);
        _workers = new(options.Workers);
        _fitness = new(new(options.SysctlRoot), _netlink, log);
        _routes = new(_netlink, log);
        Anycast = new(() => CanServe, registry, log);
        _watch = new(Notice, TryRepair);
        RelayMetrics.Register(registry, Snapshot, () => IsReady);
    }

    /// <summary>A whole table is live, with its devices and routes, and the host is not on its way out.</summary>
    public bool IsReady => CanServe && !Anycast.IsDraining;

    /// <summary>The fault that keeps the relays from carrying traffic, with the cure, or null.</summary>
    public string? Fault => _fault;

    /// <summary>Null while it is ready.</summary>
    public string? WhyNotReady => Anycast.IsDraining ? "the relay is stopping" : _fault ?? (_hasTable ? null : "no table is live yet");

    /// <summary>Faults that stop only a part of the traffic, and so do not cost readiness.</summary>
    public IReadOnlyList<string> Warnings
    {
        get
        {
            lock (_gate)
                return [.. Plans.SelectMany(WarningsOf).Distinct()];
        }
    }

    public Anycast Anycast { get; }

    /// <summary>It must not grow with traffic.</summary>
    internal long AllocatedByWorkers => _workers.AllocatedBytes;

    private bool CanServe => _hasTable && _fault is null;

    private IEnumerable<RelayPlan> Plans => _relays.Values.Select(relay => relay.State.Plan);

    /// <summary>Runs these relays and no others. Traffic under an unchanged mapping does not notice.</summary>
    /// <exception cref="LinuxException">The kernel refused something; what ran before still runs.</exception>
    public void Apply(IReadOnlyList<RelayPlan> plans)
    {
        lock (_gate)
        {
            if (plans is [var only] && TryStep(only))
                return;

            Dictionary<string, RunningRelay> next = [];
            Dictionary<IPNetwork, int> routes;
            try
            {
                foreach (var plan in plans)
                    next.Add(plan.DeviceName, _relays.GetValueOrDefault(plan.DeviceName) ?? Start(plan));
                KeepSettings(next.Values);
                routes = RelayRoutes.Of(plans, next);
                _routes.Install(routes, started: [.. next.Values.Except(_relays.Values)]);

                // Last, because nothing undoes it.
                foreach (var plan in plans)
                    plan.TakeOverRawSockets(next[plan.DeviceName].State.Plan);
            }
            catch (LinuxException)
            {
                Stop(next.Values.Except(_relays.Values), leaves: relay => relay.WasAdopted);
                TryRepair();
                throw;
            }

            Anycast.ApplyRules(plans);
            foreach (var plan in plans)
                next[plan.DeviceName].Swap(plan);

            var retired = _relays.Values.Except(next.Values).ToList();
            _relays = next;
            SetFault(_fault is null ? Attempt(Judge) : Attempt(RepairAndJudge));
            _hasTable = true;
            Anycast.Announce(plans);
            _routes.RemoveAllBut(routes);
            Stop(retired);
        }
    }

    /// <summary>Keeps the host unready for a cause that only the source of its plans can see. Null ends that.</summary>
    public void ReportFault(string? cause)
    {
        lock (_gate)
        {
            if (cause == _outsideFault)
                return;

            _outsideFault = cause;
            TryRepair();
        }
    }

    public IReadOnlyList<RelaySnapshot> Snapshot()
    {
        lock (_gate)
            return [.. _relays.Values.Select(relay => relay.Snapshot() with { Warnings = [.. WarningsOf(relay.State.Plan)] })];
    }

    /// <summary>Makes the coming stop an upgrade: each fast path keeps forwarding until another process takes it over.</summary>
    public void LeaveForwarding() => _leavesForwarding = true;

    /// <summary>Removes the devices, which take their routes with them, but for those that are to keep forwarding.</summary>
    public void Dispose()
    {
        _watch.Dispose();
        lock (_gate)
        {
            _hasTable = false;
            var staying = _relays.Values.Where(relay => _leavesForwarding && relay.TryLeaveForwarding()).ToList();
            Anycast.Stop(staying.Select(relay => relay.State.Plan));

            // First, so that this host's own pods turn to another relay while the workers empty their queues.
            _routes.RemoveAllBut(RelayRoutes.Of(staying.Select(relay => relay.State.Plan), _relays));
            Stop(_relays.Values, leaves: staying.Contains);
            _relays = [];
            _workers.Dispose();

            // Another process's relay needs forwarding as much as ours did.
            if (_options.RestoreSysctls && !_netlink.Links.ListOfKind("tun").Any(DeviceNames.IsRelayDevice))
                _fitness.RestoreSettings();
            _netlink.Dispose();
        }
    }

    /// <summary><see cref="Apply"/> at the cost of the change alone, in the same order, if the host's one relay is in good order.</summary>
    private bool TryStep(RelayPlan plan)
    {
        if (!CanServe || _relays.Count != 1 || !_relays.TryGetValue(plan.DeviceName, out var relay))
            return false;
        if (plan.StepFrom(relay.State.Plan) is not { } step || !_routes.TryAdd(step.Routes.Added, relay))
            return false;

        Anycast.ChangeRules(plan, step);
        relay.Swap(plan);
        SetFault(Attempt(Judge));
        Anycast.ChangeAnnouncements(plan, step);
        _routes.Remove(step.Routes.Removed);
        return true;
    }

    private RunningRelay Start(RelayPlan plan)
    {
        var relay = new RunningRelay(plan, _options, _workers, _netlink, _log);
        _log.LogInformation("Started relay {Relay} on {Device} with {Queues} queues", plan.Name, plan.DeviceName, _workers.Size);
        return relay;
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

    private static string? Attempt(Func<string?> findFault)
    {
        try
        {
            return findFault();
        }
        catch (LinuxException failure)
        {
            return failure.Message;
        }
    }

    private IEnumerable<string> WarningsOf(RelayPlan plan) => _fitness.WarningsOf(plan).Append(Anycast.WarningOf(plan)).OfType<string>();

    /// <returns>Whether the event calls for a repair. Those about other programs' routes and links do not.</returns>
    private bool Notice(NetworkEvent change)
    {
        lock (_gate)
        {
            var isOfRoutes = _routes.Notice(change, _relays.Values);
            var isOfAnnouncements = change switch
            {
                RouteEvent({ Table: Anycast.Table } route, var isDeleted) =>
                    route.Protocol != RouteSet.Protocol || (isDeleted && Anycast.IsAnnounced(route.Destination)),
                LinkEvent(var link) => DeviceNames.IsRelayDevice(link),
                _ => change is EventsLost,
            };
            _mustRefreshAnnouncements |= isOfAnnouncements;
            return _fitness.Notice(change, Plans) || isOfRoutes || isOfAnnouncements;
        }
    }

    /// <summary>Makes the kernel agree with the running plans again. The host is not ready while it cannot.</summary>
    /// <returns>False if a device or a route is still missing.</returns>
    private bool TryRepair()
    {
        lock (_gate)
        {
            var couldServe = CanServe;
            SetFault(Attempt(RepairAndJudge));
            if (_mustRefreshAnnouncements || CanServe != couldServe)
                Anycast.TryRepair();
            _mustRefreshAnnouncements = false;
            return _routes.AreInPlace;
        }
    }

    private string? RepairAndJudge()
    {
        if (_relays.Count > 0)
            KeepSettings(_relays.Values);
        foreach (var relay in _relays.Values)
            relay.RepairDevice();
        _routes.Repair(_relays);
        return Judge();
    }

    private void KeepSettings(IEnumerable<RunningRelay> relays)
    {
        if (!_fitness.KeepSettings(relays))
            return;

        _routes.Doubt();
        _mustRefreshAnnouncements = true;
    }

    private string? Judge() => _fitness.Judge([.. Plans]);

    private void SetFault(string? found)
    {
        var fault = _outsideFault ?? found;
        if (fault is not null && fault != _fault)
            _log.LogError("Not ready until this is put right: {Cause}", fault);
        else if (fault is null && _fault is not null)
            _log.LogInformation("Nothing is in the relay's way any longer");
        _fault = fault;
    }
}
