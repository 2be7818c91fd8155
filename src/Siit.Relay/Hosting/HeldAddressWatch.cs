using System.Net;
using Siit.Linux.Netlink;
using Siit.Relay.Border;
using Siit.Relay.Network;
using Siit.Relay.SixRd;
using Siit.Translation.Addresses;

namespace Siit.Relay.Hosting;

/// <summary>
/// Finds the <see cref="HeldAddress"/>es of the running plans. It follows the local table by its notifications, since Linux
/// walks every route of the main table to list that one.
/// </summary>
internal sealed class HeldAddressWatch(RouteNetlink netlink)
{
    private const int MostPerRelay = 20;

    private readonly Dictionary<RelayPlan, List<HeldAddress>> _found = [];
    private Dictionary<(IPNetwork Destination, int? Link), Route>? _localRoutes;
    private HashSet<IPv4Address>? _addresses;

    /// <summary>The host's own IPv4 addresses.</summary>
    public IReadOnlySet<IPv4Address> Addresses => _addresses ??=
        LocalRoutes.Keys.Where(key => key.Destination.PrefixLength == IPv4Prefix.MaxLength)
            .Select(key => IPv4Address.From(key.Destination.BaseAddress)).ToHashSet();

    private Dictionary<(IPNetwork Destination, int? Link), Route> LocalRoutes =>
        _localRoutes ??= HeldAddress.LocalRoutes(netlink).DistinctBy(KeyOf).ToDictionary(KeyOf);

    /// <returns>Whether the event may change what is held of these plans.</returns>
    public bool Notice(NetworkEvent change, IEnumerable<RelayPlan> plans)
    {
        var matters = change is EventsLost;
        if (matters)
        {
            _localRoutes = null;
            _addresses = null;
        }
        else if (change is RouteEvent(var route, var isDeleted) && HeldAddress.IsLocal(route))
        {
            _addresses = null;
            if (isDeleted)
                _localRoutes?.Remove(KeyOf(route));
            else
                _localRoutes?[KeyOf(route)] = route;
            matters = isDeleted ? _found.Values.Any(held => held.Count > 0) : plans.Any(plan => Find(plan, [route]).Any());
        }

        if (matters)
            _found.Clear();
        return matters;
    }

    /// <summary>The held addresses of each plan. Only a new plan, or an event that matters, makes it look again.</summary>
    public IReadOnlyDictionary<RelayPlan, List<HeldAddress>> Look(List<RelayPlan> plans)
    {
        foreach (var retired in _found.Keys.Except(plans).ToList())
            _found.Remove(retired);
        foreach (var plan in plans.Where(plan => !_found.ContainsKey(plan)))
            _found[plan] = [.. Find(plan, LocalRoutes.Values).Take(MostPerRelay)];
        return _found;
    }

    private static (IPNetwork, int?) KeyOf(Route route) => (route.Destination, route.LinkIndex);

    private IEnumerable<HeldAddress> Find(RelayPlan plan, IEnumerable<Route> localRoutes) => plan switch
    {
        BorderPlan border => HeldAddress.Of(border.Table, localRoutes, netlink),
        SixRdRelayPlan tunnel => HeldAddress.Of(tunnel.Name, tunnel.End.Address, localRoutes, netlink),
        _ => [],
    };
}
