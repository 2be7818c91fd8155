using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>The routes that this process keeps in one routing table: each network, and the link that it leads into.</summary>
public sealed class RouteSet(RouteNetlink netlink, uint table = Route.MainTable)
{
    /// <summary>Marks the routes as ours: `ip route show proto 77`. The number is unassigned.</summary>
    public const byte Protocol = 77;

    // With no gateway, Linux makes a neighbour entry for every IPv6 destination, which is every IPv4 client. That is slow, and
    // fills a table that the real links need. Nobody has to hold this address.
    internal static readonly IPAddress IPv6Gateway = IPAddress.Parse("fe80::1");

    private readonly Dictionary<IPNetwork, int> _installed = [];

    /// <summary>Adds what is missing. A network that changes its link does so in one step.</summary>
    public void Install(IReadOnlyDictionary<IPNetwork, int> wanted)
    {
        ConnectedSubnets subnets = new(netlink);
        foreach (var (network, link) in wanted)
        {
            if (!_installed.TryGetValue(network, out var current))
                Add(RouteTo(network, link), subnets);
            else if (current != link)
                netlink.Routes.Replace(RouteTo(network, link));
            _installed[network] = link;
        }
    }

    /// <summary>Takes those routes of an earlier process for its own that the predicate picks, and returns them.</summary>
    public List<IPNetwork> Adopt(Func<IPNetwork, int, bool> picks) =>
    [
        .. netlink.Routes.List(table, Protocol)
            .Where(route => route.LinkIndex is { } link && picks(route.Destination, link) && _installed.TryAdd(route.Destination, link))
            .Select(route => route.Destination),
    ];

    /// <summary>Leaves the routes in the kernel, as nobody's.</summary>
    public void Disown(List<IPNetwork> networks) => networks.ForEach(network => _installed.Remove(network));

    public void RemoveAllBut(IReadOnlyDictionary<IPNetwork, int> wanted) =>
        Remove([.. _installed.Keys.Where(network => !wanted.ContainsKey(network))]);

    /// <summary>Forgets the routes that the kernel no longer has, so that they are installed again. Returns their count.</summary>
    public int ForgetMissing()
    {
        var present = netlink.Routes.List(table, Protocol).Select(route => (route.Destination, route.LinkIndex)).ToHashSet();
        var missing = _installed.Where(route => !present.Contains((route.Key, route.Value))).ToList();
        missing.ForEach(route => _installed.Remove(route.Key));
        return missing.Count;
    }

    /// <summary>Deletes the routes to networks that have become a link's subnet, as when DHCP answers after the relay's start.</summary>
    internal void YieldToLinks()
    {
        ConnectedSubnets subnets = new(netlink);
        Remove([.. _installed.Keys.Where(network => subnets.LinkOf(network) is not null)]);
    }

    internal void Remove(IReadOnlyList<IPNetwork> networks)
    {
        foreach (var network in networks.Where(_installed.ContainsKey))
        {
            netlink.Routes.Delete(RouteTo(network, _installed[network]));
            _installed.Remove(network);
        }
    }

    /// <summary>Whether one of these routes may have been deleted or replaced, or be in the way of a link's own.</summary>
    internal bool IsAffectedBy(RouteEvent change)
    {
        var route = change.Route;
        if (route.Table != table || !_installed.TryGetValue(route.Destination, out var link))
            return false;

        var isOurs = route.Protocol == Protocol && route.LinkIndex == link;
        if (change.IsDeleted)
            return isOurs;
        return !isOurs && (route.Metric == RouteTo(route.Destination, link).Metric || route.Gateway is null);
    }

    private static bool IsIPv6(IPNetwork network) => network.BaseAddress.AddressFamily == AddressFamily.InterNetworkV6;

    private void Add(Route route, ConnectedSubnets subnets)
    {
        // The kernel would allow this where the link's route has a higher metric, as NetworkManager's and all IPv6 ones have.
        if (table == Route.MainTable && subnets.LinkOf(route.Destination) is { } link)
        {
            throw new LinuxException(
                Errno.Exists, $"route {route.Destination} to the relay",
                $"It is the subnet of link {link.Name}. {ConnectedSubnets.CureFor(route.Destination, link.Name)}");
        }

        try
        {
            netlink.Routes.Add(route);
        }
        catch (LinuxException clash) when (clash.Errno == Errno.Exists)
        {
            throw new LinuxException(
                clash.Errno, $"route {route.Destination} to the relay",
                "This host has another route to exactly that network: remove it, or give it a higher metric.");
        }
    }

    // The best metric of each family, so that a route to the same network from a routing daemon loses.
    private Route RouteTo(IPNetwork network, int link) => new(network)
    {
        Table = table,
        Protocol = Protocol,
        LinkIndex = link,
        Gateway = table == Route.MainTable && IsIPv6(network) ? IPv6Gateway : null,
        Metric = IsIPv6(network) ? 1u : 0u,
    };
}
