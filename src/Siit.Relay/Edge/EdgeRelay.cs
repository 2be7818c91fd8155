using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Firewall;
using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Running;
using Siit.Relay.Workers;

namespace Siit.Relay.Edge;

/// <summary>The Edge Relay of one network namespace, with all that leads packets into it. Any thread may use it.</summary>
public sealed class EdgeRelay : IDisposable
{
    private readonly NetworkNamespace? _network;
    private readonly RouteNetlink _netlink;
    private readonly Nftables _nftables;
    private readonly EdgeRouteCache? _routes;
    private readonly Forwarding _forwarding;
    private readonly RunningRelay _running;
    private readonly Action<EdgeRelay> _stopped;
    private readonly Lock _gate = new();
    private readonly KeptTable _table, _guard;
    private readonly Sysctl _sysctl;
    private readonly ILogger _log;
    private bool _mayRewrite = true;

    // Never reset, since a firewall that reloads has no rules for a moment.
    private bool _hasSeenFirewall;
    private bool _isStopped;

    /// <summary>To be called inside the namespace.</summary>
    internal EdgeRelay(
        EdgePlan plan, NetworkNamespace? network, RelayOptions options, WorkerPool workers, Action<EdgeRelay> stopped,
        ILogger log)
    {
        (Plan, _network, _stopped) = (plan, network, stopped);
        _log = log;
        _sysctl = new(options.SysctlRoot);
        _forwarding = new(_sysctl, log);
        _netlink = new();
        try
        {
            _nftables = new();

            // A pod has few routes, so listing them costs less than the cache's descriptors would in each of a node's pods.
            _routes = network is null ? new() : null;
            _running = new(plan.Within(HostView.Read(plan, _netlink).Uplink.Mtu), options, workers, _netlink, log);

            // An earlier process may have left a table that this plan has no use for.
            _table = new(_nftables, _running.WasAdopted ? Steering.Empty : null);
            _guard = new(_nftables);
        }
        catch
        {
            _netlink.Dispose();
            _nftables?.Dispose();
            _routes?.Dispose();
            throw;
        }
    }

    public EdgePlan Plan { get; private set; }

    /// <summary>The kernel was as the plan wants it, when last looked at.</summary>
    public bool IsReady { get; private set; }

    /// <summary>Why the last look or repair failed, or null.</summary>
    public string? Failure { get; private set; }

    internal bool WasAdopted => _running.WasAdopted;

    /// <summary>
    /// Removes what an Edge Relay that has lost its process left in this thread's namespace. False if there is none.
    /// </summary>
    public static bool RemoveAbandoned()
    {
        using RouteNetlink netlink = new();
        EdgeRouting routing = new(netlink);
        var device = netlink.Links.Find(EdgePlan.Device);

        // Rules outlast a device that was deleted by hand, or by a release that does not know them.
        if (device is null ? routing.ListRules().Count == 0 : !AbandonedDevices.Includes(device))
            return false;

        using Nftables nftables = new();
        routing.Apply(null, device?.Index ?? 0, () => nftables.Delete(Steering.Empty));
        return device is null || netlink.Links.Delete(device.Index);
    }

    /// <summary>Runs this plan. With the plan that it has, it puts right whatever has changed on the host.</summary>
    /// <exception cref="IOException">It cannot be done, and the plan before still runs.</exception>
    public void Apply(EdgePlan plan) => Inside(() =>
    {
        try
        {
            Settle(plan);
            Plan = plan;
        }
        catch (IOException) when (plan != Plan)
        {
            Settle(Plan);
            throw;
        }
    });

    /// <summary>Stops, and leaves the host as it was.</summary>
    public void Remove() => Inside(() =>
    {
        try
        {
            Install(null);

            // Another process's relay needs forwarding as much as this one did.
            if (!_netlink.Links.List().Any(link => link.Index != _running.LinkIndex && DeviceNames.IsRelayDevice(link)))
                _forwarding.Restore();
        }
        finally
        {
            Stop();
        }
    });

    /// <summary>Stops, and leaves the device with its addresses, routes and fast path for the next process.</summary>
    public void Dispose() => Inside(() =>
    {
        try
        {
            new EdgeRouting(_netlink).HandOver();
        }
        catch (LinuxException failure)
        {
            _log.LogWarning("Version 0.1 would not take over this relay's routing rules: {Cause}", failure.Message);
        }

        _running.TryLeaveForwarding();
        Stop();
    });

    /// <summary>Null once it has stopped.</summary>
    internal RelaySnapshot? Snapshot()
    {
        lock (_gate)
            return _isStopped ? null : _running.Snapshot();
    }

    private void Settle(EdgePlan plan)
    {
        try
        {
            _running.RepairDevice();
            _hasSeenFirewall = _hasSeenFirewall ||
                PreroutingFilters.MayExist(isIgnored: table => table.StartsWith(DeviceNames.Stem, StringComparison.Ordinal));
            var host = HostView.Read(plan, _netlink) with { HasFirewall = _hasSeenFirewall };
            EdgeLayout layout = new(plan, host, _running.LinkIndex, _mayRewrite);
            SwitchOnForwarding(layout);
            if (plan.Within(host.Uplink.Mtu) is var fitted && !fitted.IsLike((EdgePlan)_running.State.Plan))
                _running.Swap(fitted);
            Configure(layout);
            if (!TryInstall(layout))
                Install(new(plan, host, _running.LinkIndex, _mayRewrite));
            IsReady = true;
            Failure = null;
        }
        catch (IOException failure)
        {
            Failure = failure.Message;
            IsReady = false;
            throw;
        }
    }

    /// <summary>IPv6 packets from the device are forwarded, even with a source that is the host's own.</summary>
    private void SwitchOnForwarding(EdgeLayout layout)
    {
        _forwarding.SwitchOnIPv6();
        if (layout.Segment is { } segment)
            _forwarding.Set($"net/ipv4/conf/{segment.Name}/forwarding", "0", "1", []);
        if (!layout.Proxies.Any())
            return;

        // Only the setting of "all" covers the unicast solicitations that confirm a neighbour. 0.8 s is Linux's own delay.
        _forwarding.Set("net/ipv6/conf/all/proxy_ndp", "0", "1", []);
        _forwarding.Set($"net/ipv6/neigh/{layout.Uplink.Name}/proxy_delay", "80", "0", []);
    }

    private void Configure(EdgeLayout layout)
    {
        // Answers to the machines behind a masquerade are forwarded from the device, like the packets for a segment. The host
        // decides by the forwarding of its other links whether it has such machines.
        LinkSettings settings = new() { Mtu = layout.DeviceMtu, IPv4Forwarding = true, AcceptLocal = layout.Segment is not null };

        // A device that is new, adopted or revived has a Border Relay's settings, which its MTU gives away. Whoever clears
        // ip_forward clears the forwarding of every link.
        if (_netlink.Links.Find(_running.LinkIndex)?.Mtu != layout.DeviceMtu ||
            _sysctl.TryRead($"net/ipv4/conf/{EdgePlan.Device}/forwarding") == "0")
        {
            _netlink.Links.Set(_running.LinkIndex, settings);
        }
    }

    /// <summary>False the first time that the kernel refuses to let nftables rewrite packets.</summary>
    private bool TryInstall(EdgeLayout layout)
    {
        try
        {
            Install(layout);
            return true;
        }
        catch (LinuxException refusal) when (refusal.Errno == Errno.NotPermitted && _mayRewrite)
        {
            _log.LogInformation("nftables may not rewrite packets in this user namespace: steering by a routing rule of priority 0");
            _mayRewrite = false;
            return false;
        }
    }

    /// <param name="layout">Null removes everything.</param>
    private void Install(EdgeLayout? layout) => new EdgeRouting(_netlink, _routes).Apply(layout, _running.LinkIndex, switchOver: () =>
    {
        _table.Keep(layout?.Table);
        _guard.Keep(layout?.GuardTable);
    });

    private void Stop()
    {
        (_isStopped, IsReady) = (true, false);
        _stopped(this);
        _running.Dispose();
        _routes?.Dispose();
        _nftables.Dispose();
        _netlink.Dispose();
    }

    // Sysctls and new devices belong to the namespace of the thread.
    private void Inside(Action action)
    {
        lock (_gate)
        {
            if (_isStopped)
                return;
            if (_network is null)
                action();
            else
                _network.Run(action);
        }
    }
}
