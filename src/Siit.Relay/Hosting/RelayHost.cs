using System.Net;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Announcing;
using Siit.Relay.Border;
using Siit.Relay.Nat;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Relay.Running;
using Siit.Relay.Telemetry;
using Siit.Relay.Workers;
using Siit.Translation.Addresses;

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
    private readonly HostUplinks _uplinks;
    private readonly EgressCounters _egressCounters;
    private readonly NetworkWatch _watch;
    private readonly Lock _gate = new();
    private Dictionary<string, RunningRelay> _relays = [];

    // The running plans as they were given, before they were fitted to the host's addresses.
    private IReadOnlyList<RelayPlan> _given = [];

    private volatile bool _hasTable;
    private volatile string? _fault;
    private string? _outsideFault;
    private bool _mustRefreshAnnouncements, _mustRefit;
    private bool _leavesForwarding;

    public RelayHost(RelayOptions options, CollectorRegistry registry, ILogger log)
    {
        (_options, _log) = (options, log);
        _workers = new(options.Workers);
        _fitness = new(new(options.SysctlRoot), _netlink, log);
        _routes = new(_netlink, log);
        Anycast = new(() => CanServe, registry, log);
        _uplinks = new(_netlink, new(options.SysctlRoot), () => Anycast.IsAnnouncing, log);
        _egressCounters = new(Anycast);
        _watch = new(Notice, () => TryRefit() & TryRepair());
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
            var given = plans;
            plans = [.. given.Select(Fit)];
            if (plans is [var only] && TryStep(only))
            {
                _given = given;
                return;
            }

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

            if (plans.Any(plan => plan.Egress is not null))
                _egressCounters.Start();
            Anycast.ApplyRules(plans);
            foreach (var plan in plans)
                next[plan.DeviceName].Swap(plan);

            var retired = _relays.Values.Except(next.Values).ToList();
            _relays = next;
            _given = given;
            SetFault(_fault is null ? Attempt(FollowLinksAndJudge) : Attempt(RepairAndJudge));
            _hasTable = true;
            CatchUp();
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
            return [.. _relays.Values.Select(SnapshotOf)];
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
            _uplinks.StopAll(leavesRoutes: _leavesForwarding);

            // Another relay carries this host's packets meanwhile. No masquerade may hide a mapped pod, or pass a refused pod
            // off as the host.
            var keepingRules = Plans.Where(plan => _leavesForwarding && plan is BorderPlan { Layer2: not null } or { Egress: not null });
            Anycast.Stop(staying.Select(relay => relay.State.Plan).Union(keepingRules));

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

    /// <summary>
    /// The plan that a relay runs, how it stands on the links, and what is wrong with its rules. Null if it does not run.
    /// </summary>
    internal (RelayPlan Plan, UplinkState Uplinks, string? RuleFault)? Describe(string device)
    {
        lock (_gate)
        {
            var plan = _relays.GetValueOrDefault(device)?.State.Plan;
            return plan is null ? null : (plan, _uplinks.Describe(device), Anycast.WarningOf(plan));
        }
    }

    /// <summary>When this returns, XDP has the host's routes and neighbours as they were when it was called.</summary>
    internal void CatchUp()
    {
        lock (_gate)
        {
            foreach (var relay in _relays.Values)
                relay.CatchUp();
        }
    }

    internal bool Holds(IPv4Address address)
    {
        lock (_gate)
            return _fitness.HeldAddresses.Contains(address);
    }

    private RelaySnapshot SnapshotOf(RunningRelay relay)
    {
        var plan = relay.State.Plan;
        return relay.Snapshot() with
        {
            Warnings = [.. WarningsOf(plan)],
            Uplinks = _uplinks.Describe(plan.DeviceName),
            Egress = plan.Egress is null ? null : _egressCounters.Read(plan.DeviceName),
        };
    }

    private RelayPlan Fit(RelayPlan plan) => plan is BorderPlan border
        ? border.FitTo(_fitness.HeldAddresses, _relays.GetValueOrDefault(plan.DeviceName)?.State.Plan as BorderPlan)
        : plan;

    /// <summary>Runs the plans again after the host has gained or lost one of their addresses, as it does when DHCP answers late.</summary>
    private bool TryRefit()
    {
        lock (_gate)
        {
            if (_mustRefit && _hasTable)
            {
                _mustRefit = Attempt(() =>
                {
                    Apply(_given);
                    return null;
                }) is not null;
            }

            return !_mustRefit || !_hasTable;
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
        _uplinks.Step(plan);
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

    private static bool MayChangeLayout(NetworkEvent change, BorderPlan plan) => change is RouteEvent(var route, _)
        ? HeldAddress.IsLocal(route) && plan.CanShare(IPv4Address.From(route.Destination.BaseAddress))
        : change is EventsLost && (plan.Egress is not null || plan.Balanced.Count > 0);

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

    private IEnumerable<string> WarningsOf(RelayPlan plan) =>
    [
        .. _fitness.WarningsOf(plan).Append(Anycast.WarningOf(plan)).OfType<string>(),
        .. _uplinks.Describe(plan.DeviceName).Warnings,
        .. _relays[plan.DeviceName].Xdp?.Warnings ?? [],
    ];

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
            _mustRefit |= Plans.OfType<BorderPlan>().Any(plan => MayChangeLayout(change, plan));
            return _fitness.Notice(change, Plans) | _uplinks.Notice(change) || isOfRoutes || isOfAnnouncements || _mustRefit;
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
        return FollowLinksAndJudge();
    }

    private string? FollowLinksAndJudge()
    {
        _uplinks.Follow(Plans);
        return Judge();
    }

    private void KeepSettings(IEnumerable<RunningRelay> relays)
    {
        if (!_fitness.KeepSettings(relays))
            return;

        _routes.Doubt();
        _mustRefreshAnnouncements = true;
    }

    private string? Judge() => _fitness.Judge([.. Plans]) ?? _uplinks.Fault;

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
