using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Border;
using Siit.Relay.Network;
using Siit.Relay.Plans;

namespace Siit.Relay.Hosting;

/// <summary>The <see cref="RelayUplinks"/> of all of a host's Border Relays. One thread at a time may use it.</summary>
internal sealed class HostUplinks(RouteNetlink netlink, Sysctl sysctl, Func<bool> isAnnouncing, ILogger log)
{
    private readonly HostLinks _links = new(netlink);
    private readonly Dictionary<string, RelayUplinks> _relays = [];
    private List<string> _logged = [];

    public string? Fault => _relays.Values.Select(relay => relay.Fault).FirstOrDefault(fault => fault is not null);

    /// <returns>Whether the event calls for <see cref="Follow"/>.</returns>
    public bool Notice(NetworkEvent change) =>
        (_links.Notice(change) || change is LinkEvent or RouteEvent { Route.Destination.PrefixLength: 0 }) &&
        _relays.Values.Any(relay => relay.WatchesLinks);

    /// <summary>Serves these relays and no others.</summary>
    public void Follow(IEnumerable<RelayPlan> plans)
    {
        var borders = plans.OfType<BorderPlan>().ToDictionary(plan => plan.DeviceName);
        foreach (var device in _relays.Keys.Except(borders.Keys).ToList())
            Stop(device, leavesRoutes: false);

        foreach (var (device, plan) in borders)
        {
            if (!_relays.ContainsKey(device))
                _relays[device] = new(device, _links, netlink, sysctl, isAnnouncing);
            _relays[device].Follow(plan);
        }

        var warnings = _relays.Values.SelectMany(relay => relay.Describe().Warnings).ToList();
        foreach (var warning in warnings.Except(_logged))
            log.LogWarning("{Warning}", warning);
        _logged = warnings;
    }

    public void Step(RelayPlan plan)
    {
        if (plan is BorderPlan border)
            _relays.GetValueOrDefault(plan.DeviceName)?.Step(border);
    }

    public UplinkState Describe(string device) => _relays.GetValueOrDefault(device)?.Describe() ?? new();

    /// <param name="leavesRoutes">True if another process is to take over.</param>
    public void StopAll(bool leavesRoutes) => _relays.Keys.ToList().ForEach(device => Stop(device, leavesRoutes));

    private void Stop(string device, bool leavesRoutes)
    {
        _relays.Remove(device, out var relay);
        relay!.Dispose();
        if (!leavesRoutes)
            relay.RemoveRoutes();
    }
}
