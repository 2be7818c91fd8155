using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Linux;
using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Packets;

namespace Siit.Relay.Announcing;

/// <summary>
/// Makes the relays of one host fit to be some among many (RFC 7755 §4.5). While the host is ready, and only then, routing
/// table 7755 holds their announcements for a routing daemon to export. Any thread may use it.
/// </summary>
public sealed class Anycast : IDisposable
{
    public const uint Table = 7755;

    private static readonly TimeSpan CheckInterval = TimeSpan.FromSeconds(2);
    private static readonly HashSet<IPNetwork> Nothing = [];

    private readonly Func<bool> _isReady;
    private readonly ILogger _log;
    private readonly RouteNetlink _netlink = new();
    private readonly RuleTables _rules;
    private readonly RuleAudit _audit = new();
    private readonly Dictionary<string, AnnouncementDevice> _devices = [];
    private readonly Lock _gate = new();
    private readonly ManualResetEventSlim _stop = new(initialState: false, spinCount: 0);
    private readonly Thread _checker;
    private Dictionary<string, (RelayPlan Plan, HashSet<IPNetwork> Networks)> _relays = [];
    private volatile bool _isHeldBack, _isDraining, _isAnnouncing;
    private volatile string? _failure;
    private volatile Dictionary<string, string> _missingRules = [];
    private List<(string Device, List<NftTable> Tables)> _neededRules = [];

    internal Anycast(Func<bool> isReady, CollectorRegistry registry, ILogger log)
    {
        (_isReady, _log, _rules) = (isReady, log, new(log));
        var routes = Metrics.WithCustomRegistry(registry)
            .CreateGauge("siit_announced_routes", "Routes that the relay has in table 7755.", "relay", "role", "family");
        registry.AddBeforeCollectCallback(() => Publish(routes));
        _checker = new(Check) { Name = "siit-anycast", IsBackground = true };
        _checker.Start();
    }

    public bool IsAnnouncing => _isAnnouncing;

    public bool IsDraining => _isDraining;

    /// <summary>Why the kernel's table is not as it should be, or null.</summary>
    public string? Failure => _failure;

    private bool ShouldAnnounce => _isReady() && !_isHeldBack && !_isDraining;

    /// <summary>The device that a relay's routes in <see cref="Table"/> lead to. A routing daemon can select by it.</summary>
    public static string DeviceFor(string relayDevice) =>
        DeviceNames.Fit($"{DeviceNames.Stem}a{relayDevice[DeviceNames.Stem.Length..]}");

    /// <summary>While held back, relays announce nothing and still translate whatever reaches them.</summary>
    public void HoldBack(bool isHeldBack)
    {
        _isHeldBack = isHeldBack;
        TrySettle(refresh: false);
    }

    /// <summary>Withdraws for good, and gives the network time to converge while the relays go on forwarding.</summary>
    public void Drain(TimeSpan time, CancellationToken hurry)
    {
        _isDraining = true;
        TrySettle(refresh: false);
        if (_relays.Count == 0 || time == TimeSpan.Zero || hurry.IsCancellationRequested)
            return;

        _log.LogInformation("Withdrawn: forwarding for {Seconds} s more", time.TotalSeconds);
        hurry.WaitHandle.WaitOne(time);
    }

    public void Dispose() => Stop([]);

    /// <summary>Withdraws at once, and removes the rules of all relays but those whose devices outlive the process.</summary>
    internal void Stop(IEnumerable<RelayPlan> staying)
    {
        if (_stop.IsSet)
            return;

        _stop.Set();
        _checker.Join();
        lock (_gate)
        {
            _relays = [];
            TrySettle(refresh: false);
            ApplyRules(staying);
            _rules.Dispose();
            _audit.Dispose();
            _netlink.Dispose();
        }
    }

    /// <summary>Writes the nftables rules of these relays and no others. They have to be there before the packets.</summary>
    internal void ApplyRules(IEnumerable<RelayPlan> plans)
    {
        var takingPart = plans.Where(TakesPart).ToList();
        lock (_gate)
        {
            _neededRules = takingPart.ConvertAll(plan => (plan.DeviceName, plan.Rules.ToList()));
            var exemptions = takingPart.ConvertAll(plan => ConntrackExemption.For(plan.DeviceName));
            _rules.Apply([.. _neededRules.SelectMany(relay => relay.Tables)], exemptions);
        }
    }

    /// <summary>Announces for these relays and no others.</summary>
    internal void Announce(IEnumerable<RelayPlan> plans)
    {
        lock (_gate)
        {
            _relays = plans.Where(TakesPart)
                .ToDictionary(plan => plan.DeviceName, plan => (plan, plan.Announcements.ToHashSet()));
            TrySettle(refresh: false);
        }
    }

    /// <summary><see cref="ApplyRules"/> for the host's only relay, after a step.</summary>
    internal void ChangeRules(RelayPlan plan, PlanChange step)
    {
        lock (_gate)
            _rules.ChangeExemption(plan.DeviceName, step.Exemptions, () => [.. plan.Rules]);
    }

    /// <summary><see cref="Announce"/> for the host's only relay, after a step.</summary>
    internal void ChangeAnnouncements(RelayPlan plan, PlanChange step)
    {
        lock (_gate)
        {
            var networks = _relays[plan.DeviceName].Networks;
            networks.ExceptWith(step.Announcements.Removed);
            networks.UnionWith(step.Announcements.Added);
            _relays[plan.DeviceName] = (plan, networks);
            if (!_isAnnouncing || !ShouldAnnounce || !TryChange(_devices[plan.DeviceName], step.Announcements))
                TrySettle(refresh: false);
        }
    }

    /// <summary>Whether a relay has a route to this network in <see cref="Table"/>, as far as is known.</summary>
    internal bool IsAnnounced(IPNetwork network)
    {
        lock (_gate)
            return _devices.Values.Any(device => device.Announced.Contains(network));
    }

    /// <summary>Says so if the kernel lacks the rules that a relay's plan needs. The relay's other mappings still work.</summary>
    internal string? WarningOf(RelayPlan plan) => _missingRules.GetValueOrDefault(plan.DeviceName);

    /// <summary>Follows the host's readiness, and puts back what others have removed.</summary>
    internal bool TryRepair() => TrySettle(refresh: true);

    internal long ReadCounter(string table, string counter)
    {
        lock (_gate)
            return _stop.IsSet ? 0 : _rules.ReadCounter(table, counter);
    }

    /// <inheritdoc cref="AnnouncementDevice.TryDeliver"/>
    internal bool TryDeliver(string relayDevice, PacketBuffer packet)
    {
        lock (_gate)
            return _devices.TryGetValue(relayDevice, out var device) && device.TryDeliver(packet);
    }

    private static bool TakesPart(RelayPlan plan) => plan.Announcements.Any() || plan.Rules.Any();

    private static bool TryChange(AnnouncementDevice device, Difference<IPNetwork> networks)
    {
        try
        {
            device.Change(networks);
            return true;
        }
        catch (LinuxException)
        {
            return false;
        }
    }

    private bool TrySettle(bool refresh)
    {
        lock (_gate)
        {
            var (shouldAnnounce, failure) = (ShouldAnnounce, (string?)null);
            try
            {
                Settle(shouldAnnounce, refresh);
            }
            catch (LinuxException refusal)
            {
                failure = refusal.Message;
                if (failure != _failure)
                    _log.LogError("Table {Table} is not up to date: {Cause}", Table, failure);
            }

            (_failure, _isAnnouncing) = (failure, shouldAnnounce && failure is null && _relays.Count > 0);
            return failure is null;
        }
    }

    private void Settle(bool shouldAnnounce, bool refresh)
    {
        var gone = _devices.Where(each => !_relays.ContainsKey(each.Key) || (refresh && !each.Value.TryRefresh())).ToList();
        foreach (var (name, device) in gone)
        {
            _devices.Remove(name);
            device.Dispose();
        }

        foreach (var (name, relay) in _relays)
        {
            if (!_devices.TryGetValue(name, out var device))
                _devices[name] = device = new(DeviceFor(name), _netlink);
            device.Announce(shouldAnnounce ? relay.Networks : Nothing);
        }
    }

    private void Check()
    {
        while (!_stop.Wait(CheckInterval))
        {
            lock (_gate)
            {
                _rules.Repair();
                AuditRules();
            }

            if (_failure is not null)
                TryRepair();
        }
    }

    private void AuditRules()
    {
        Dictionary<string, string> missing = [];
        foreach (var (device, tables) in _neededRules)
        {
            if (_audit.FindMissing(tables) is { } warning)
                missing[device] = warning;
        }

        _missingRules = missing;
    }

    private void Publish(Gauge routes)
    {
        foreach (var labels in routes.GetAllLabelValues().ToList())
            routes.RemoveLabelled(labels);
        lock (_gate)
        {
            foreach (var (name, (plan, _)) in _relays)
            {
                var announced = _devices.GetValueOrDefault(name)?.Announced ?? Nothing;
                var ipv4 = announced.Count(network => network.BaseAddress.AddressFamily == AddressFamily.InterNetwork);
                routes.WithLabels(plan.Name, plan.Role, "ipv4").Set(ipv4);
                routes.WithLabels(plan.Name, plan.Role, "ipv6").Set(announced.Count - ipv4);
            }
        }
    }
}
