using System.Net;
using System.Net.Sockets;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;

namespace Siit.Relay.Xdp;

/// <summary>One family's rules and routes at one moment, reduced to what XDP needs.</summary>
internal sealed class RouteView
{
    /// <summary>Room for a route to each of 100,000 mappings. A full BGP table would take too long to read again at each change.</summary>
    public const int MostRoutes = 131_072;

    private readonly HashSet<Way> _distinct = [Way.Kernel, Way.Relay];
    private readonly LinkView _links;
    private int _routeCount;

    public RouteView(NetlinkSocket socket, AddressFamily family, LinkView links)
    {
        Family = family;
        _links = links;
        var rules = FibRule.List(socket, family);
        Sources.UnionWith(rules.Select(rule => rule.Known.Source).OfType<IPNetwork>().Select(Block.Of));
        Dictionary<uint, BlockTable<TableEntry>> tables = [];
        foreach (var number in rules.Select(rule => rule.Known.Table ?? 0).Where(number => number != 0).Distinct())
        {
            var table = tables[number] = new();
            FibRoute.Scan(socket, family, number, route => Add(table, route));
        }

        Tables = [.. tables.Keys];
        if (IsTooLarge)
        {
            Sources.Clear();
            Faults.Add(new(
                $"This host has more than {MostRoutes} {Name} routes, so XDP leaves every packet to the kernel",
                "Give it default routes in place of a full table, and its prefix ipv4Pools in place of a route for each mapping"));
            return;
        }

        RoutingPolicy policy = new(rules, tables);
        foreach (var block in policy.Blocks)
            Ways.Set(block, policy.WayOf(block, links.ArrivalNames, links.Device));
        Ways.Compact(Way.Kernel);
        Faults.AddRange(policy.DoubtfulRules.Select(priority => new XdpFault(
            $"{Name} routing rule {priority} selects by a mark, a port or the like, so XDP takes no packet that the rule may divert",
            "Narrow the rule with `to`, `from` or `iif`")));
    }

    public AddressFamily Family { get; }

    /// <summary>Where no entry matches, the way is the kernel's.</summary>
    public BlockTable<Way> Ways { get; } = new();

    /// <summary>The sources whose packets may go another way, or be dropped as coming from the host's own address.</summary>
    public HashSet<Block> Sources { get; } = [];

    /// <summary>The tables that some rule consults.</summary>
    public HashSet<uint> Tables { get; }

    public bool IsTooLarge => _routeCount > MostRoutes;

    /// <summary>The time until the first of the routes expires.</summary>
    public TimeSpan Lifetime { get; private set; } = TimeSpan.MaxValue;

    public List<XdpFault> Faults { get; } = [];

    private string Name => Family == AddressFamily.InterNetwork ? "IPv4" : "IPv6";

    private void Add(BlockTable<TableEntry> table, FibRoute route)
    {
        // Each pod's link brings some of these, and no translated packet has such an address.
        if (route.Destination.BaseAddress is { IsIPv6LinkLocal: true } or { IsIPv6Multicast: true } || ++_routeCount > MostRoutes)
            return;

        if (route.ExpiresIn < Lifetime)
            Lifetime = route.ExpiresIn.Value;
        if (route.Source is { } source)
        {
            Sources.Add(Block.Of(source));
            return;
        }

        var block = Block.Of(route.Destination);
        var isIPv4 = Family == AddressFamily.InterNetwork;
        if (isIPv4 && route.Type is RouteType.Local or RouteType.Broadcast && block.Length > 0 &&
            !IPAddress.IsLoopback(route.Destination.BaseAddress))
            Sources.Add(block);

        // IPv4 takes the first that is listed. Among equal IPv6 routes, Linux goes by which routers have answered lately.
        var way = WayOf(route);
        if (!table.Entries.TryGetValue(block, out var best) || (!isIPv4 && route.Rank < best.Rank))
            table.Set(block, new(way, route.Rank));
        else if (!isIPv4 && route.Rank == best.Rank && way != best.Way)
            table.Set(block, best with { Way = Way.Kernel });
    }

    private Way? WayOf(FibRoute route)
    {
        if (route is { Type: RouteType.Throw, IsSpecial: false })
            return null;
        if (route.IsSpecial || route.Type != RouteType.Unicast)
            return Way.Kernel;
        if (route.Hops.All(hop => hop.Link == _links.DeviceIndex))
            return route.Mtu is null ? Way.Relay : Way.Kernel;

        // If one hop is out of XDP's reach, the others would carry its share.
        Way way = new(route.Hops, Math.Min(route.Mtu ?? ushort.MaxValue, ushort.MaxValue));
        if (!route.Hops.All(hop => _links.Carries(hop.Link) && (hop.Gateway is not null || route.Hops.Count == 1)))
            return Way.Kernel;
        _distinct.Add(way);
        return _distinct.TryGetValue(way, out var same) ? same : way;
    }
}
