using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Translation.Addresses;

namespace Siit.Relay.Network;

/// <summary>
/// One relay's routes to other hosts, which do not go with its device, and those of egress. Their metric names the relay, and is
/// so high that any other route to the same network wins.
/// </summary>
internal sealed class SideRoutes(string device, RouteNetlink netlink)
{
    /// <summary>The routing table, and the priority of its rule, for packets that have <see cref="EgressMark"/>.</summary>
    public const uint EgressTable = 7757;

    /// <summary>
    /// The bit that marks a call out by a host with no mapping. Calico, kube-proxy and the portmap plugin use higher ones.
    /// </summary>
    public const uint EgressMark = 0x20;

    private const uint FirstMetric = 0x7755_0000;

    // Null until the kernel has been asked what an earlier process left.
    private List<Route>? _installed;

    /// <summary>Removes the routes of the one relay, or of all that have no device.</summary>
    public static void RemoveAbandoned(RouteNetlink netlink, string? only)
    {
        var running = netlink.Links.ListOfKind("tun").Select(link => MetricOf(link.Name)).ToHashSet();
        var abandoned = List(netlink).FindAll(route => !running.Contains(route.Metric));
        Remove(netlink, abandoned.FindAll(route => only is null || route.Metric == MetricOf(only)));

        // A route into a device went with the device, and left its rule.
        RoutingRules rules = new(netlink.Socket);
        var routed = netlink.Routes.List(AddressFamily.InterNetworkV6, EgressTable).Select(route => route.Destination).ToHashSet();
        foreach (var rule in rules.List(AddressFamily.InterNetworkV6))
        {
            if (rule is { Table: EgressTable, Protocol: RouteSet.Protocol, Destination: { } prefix } && !routed.Contains(prefix))
                rules.Delete(rule);
        }
    }

    /// <summary>Makes these the relay's only such routes, and puts back those that others have removed.</summary>
    /// <returns>The routes that the kernel refused, with its reasons.</returns>
    public List<(Route Route, string Cause)> Keep(IEnumerable<Route> routes)
    {
        var wanted = routes.Select(route => route with { Protocol = RouteSet.Protocol, Metric = MetricOf(device) }).ToList();
        _installed ??= List(netlink).FindAll(route => route.Metric == MetricOf(device));
        Remove(netlink, [.. _installed.ExceptBy(wanted.Select(KeyOf), KeyOf)]);

        List<(Route Route, string Cause)> refused = [];
        foreach (var route in wanted)
        {
            try
            {
                Install(route, isKnown: _installed.Contains(route));
            }
            catch (LinuxException refusal)
            {
                refused.Add((route, refusal.Message));
            }
        }

        // A route that could not be replaced is still there.
        var kept = _installed.IntersectBy(refused.Select(each => KeyOf(each.Route)), KeyOf);
        _installed = [.. wanted.Except(refused.Select(each => each.Route)), .. kept];
        return refused;
    }

    private static uint MetricOf(string device) => FirstMetric | (ushort)(StableHash.Of(device) >> 16);

    private static (uint, IPNetwork, int?) KeyOf(Route route) => (route.Table, route.Destination, route.Mtu);

    /// <summary>A route with an MTU is for the host's own sockets, which look their route up before any packet is marked.</summary>
    private static RoutingRule RuleFor(Route route)
    {
        RoutingRule rule = new(AddressFamily.InterNetworkV6, EgressTable)
        {
            Table = EgressTable,
            Protocol = RouteSet.Protocol,
            Destination = route.Destination,
        };
        return route.Mtu is null ? rule with { Mark = EgressMark, MarkMask = EgressMark } : rule with { InputLink = "lo" };
    }

    private static List<Route> List(RouteNetlink netlink) =>
        [.. netlink.Routes.List(table: null, RouteSet.Protocol).Where(route => (route.Metric & ~0xFFFFu) == FirstMetric)];

    private static void Remove(RouteNetlink netlink, List<Route> routes)
    {
        foreach (var route in routes)
        {
            netlink.Routes.Delete(route);
            if (route.Table == EgressTable)
                new RoutingRules(netlink.Socket).Delete(RuleFor(route));
        }
    }

    private void Install(Route route, bool isKnown)
    {
        try
        {
            // Replacing a route with itself would wake every routing daemon on the host.
            if (isKnown)
                netlink.Routes.Add(route);
            else
                netlink.Routes.Replace(route);
        }
        catch (LinuxException present) when (present.Errno == Errno.Exists)
        {
            // Trying costs less than listing, beside a full BGP table.
        }

        RoutingRules rules = new(netlink.Socket);
        if (route.Table == EgressTable && !rules.List(AddressFamily.InterNetworkV6).Contains(RuleFor(route)))
            rules.Add(RuleFor(route));
    }
}
