using System.Net;
using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Network;
using Siit.Relay.Running;

namespace Siit.Relay.Hosting;

/// <summary>
/// The routes into a host's relays. To list them, Linux walks the whole main table, which may be a full BGP table. So they are
/// listed only after an event that may have touched them. One thread at a time may use it.
/// </summary>
internal sealed class RelayRoutes(RouteNetlink netlink, ILogger log)
{
    private readonly RouteSet _routes = new(netlink);
    private bool _mustList, _mustInstall;

    /// <summary>As far as is known, the kernel has these routes and no others.</summary>
    public bool AreInPlace => !_mustList && !_mustInstall;

    /// <summary>Each network of the plans, and the link of the relay that it leads into.</summary>
    public static Dictionary<IPNetwork, int> Of(IEnumerable<RelayPlan> plans, Dictionary<string, RunningRelay> relays)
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

    /// <summary>Adds the wanted routes, and takes over those that earlier processes left to the relays just started.</summary>
    /// <exception cref="LinuxException">Some are not in place. The next repair removes those that no running relay has.</exception>
    public void Install(Dictionary<IPNetwork, int> wanted, List<RunningRelay> started)
    {
        var adopted = Adopt(started, wanted);
        try
        {
            _routes.Install(wanted);
        }
        catch (LinuxException)
        {
            _routes.Disown(adopted);
            _mustInstall = true;
            throw;
        }
    }

    public void RemoveAllBut(Dictionary<IPNetwork, int> wanted) => _routes.RemoveAllBut(wanted);

    /// <returns>False if the kernel refused one. <see cref="Install"/> then says why.</returns>
    public bool TryAdd(IReadOnlyList<IPNetwork> networks, RunningRelay relay)
    {
        try
        {
            _routes.Install(networks.ToDictionary(network => network, _ => relay.LinkIndex));
            return true;
        }
        catch (LinuxException)
        {
            return false;
        }
    }

    /// <exception cref="LinuxException">Some are still in place. The next repair removes them.</exception>
    public void Remove(IReadOnlyList<IPNetwork> networks)
    {
        try
        {
            _routes.Remove(networks);
        }
        catch (LinuxException)
        {
            _mustInstall = true;
            throw;
        }
    }

    /// <returns>Whether the event may have touched the routes. Linux says nothing of those that go with a link or an address.</returns>
    public bool Notice(NetworkEvent change, IEnumerable<RunningRelay> relays)
    {
        var matters = change switch
        {
            RouteEvent route => _routes.IsAffectedBy(route),
            LinkEvent(var link) => relays.Any(relay => relay.LinkIndex == link.Index),
            AddressEvent(var address) => relays.Any(relay => relay.LinkIndex == address.LinkIndex),
            _ => change is EventsLost,
        };
        _mustList |= matters;
        return matters;
    }

    /// <summary>Has the next repair list the routes, after damage that came with no event.</summary>
    public void Doubt() => _mustList = true;

    public void Repair(Dictionary<string, RunningRelay> relays)
    {
        if (AreInPlace)
            return;

        var wanted = Of(relays.Values.Select(relay => relay.State.Plan), relays);
        _mustInstall = true;
        _routes.RemoveAllBut(wanted);
        if (_mustList)
        {
            if (_routes.ForgetMissing() is > 0 and var missing)
                log.LogWarning("{Count} routes were deleted: adding them again", missing);
            _routes.YieldToLinks();
            _mustList = false;
        }

        _routes.Install(wanted);
        _mustInstall = false;
    }

    /// <summary>The routes into adopted devices, and those of other abandoned devices that are in the way.</summary>
    private List<IPNetwork> Adopt(List<RunningRelay> started, Dictionary<IPNetwork, int> wanted)
    {
        if (started.Count == 0)
            return [];

        var abandoned = AbandonedDevices.List(netlink);
        foreach (var device in abandoned)
            log.LogWarning("Device {Device} has no relay. Unless one is about to take it over, run `siit cleanup`", device.Name);
        return _routes.Adopt((network, link) => started.Any(relay => relay.LinkIndex == link) ||
            (wanted.ContainsKey(network) && abandoned.Any(device => device.Index == link)));
    }
}
