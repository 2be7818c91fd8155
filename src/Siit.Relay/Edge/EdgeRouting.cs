using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.Relay.Network;

namespace Siit.Relay.Edge;

/// <summary>
/// Makes the kernel's addresses, routes, rules and proxy entries agree with a layout. It remembers nothing, and knows its
/// own by their marks, so it carries on from whatever an earlier process left.
/// </summary>
/// <param name="cache">Null lists the routes afresh each time.</param>
internal sealed class EdgeRouting(RouteNetlink netlink, EdgeRouteCache? cache = null)
{
    /// <summary>systemd-networkd deletes every rule that is not its own, unless the rule has the kernel's protocol.</summary>
    private const byte RunningProtocol = Route.KernelProtocol;

    private readonly RoutingRules _rules = new(netlink.Socket);
    private readonly NeighbourProxies _proxies = new(netlink.Socket);

    public static List<Route> ListRoutes(RouteNetlink netlink, int device) =>
        [.. netlink.Routes.List(protocol: RouteSet.Protocol).Where(route => IsOurs(route, device))];

    public static bool IsOurs(Route route, int device) =>
        route.Protocol == RouteSet.Protocol && (route.LinkIndex == device || route.Metric == EdgeLayout.Number);

    public static bool Replaces(Route route, Route old) =>
        (route.Table, route.Destination, route.Metric) == (old.Table, old.Destination, old.Metric);

    public List<RoutingRule> ListRules() =>
        [.. _rules.List(AddressFamily.InterNetwork).Concat(_rules.List(AddressFamily.InterNetworkV6)).Where(IsOurs)];

    /// <param name="layout">Null removes everything.</param>
    /// <param name="device">The index of the relay's device.</param>
    /// <param name="switchOver">Runs when the new routes and rules are there and the old ones have not yet gone.</param>
    public void Apply(EdgeLayout? layout, int device, Action switchOver)
    {
        var addresses = netlink.Addresses.List()
            .Where(each => each.LinkIndex == device && each.Address.AddressFamily == AddressFamily.InterNetwork);
        AddMissing(addresses, layout?.Addresses, netlink.Addresses.Add).ForEach(old => netlink.Addresses.Delete(old));

        var wanted = layout?.Routes.ToList() ?? [];
        var routes = cache?.Read(netlink, device) ?? ListRoutes(netlink, device);
        var oldRoutes = AddMissing(routes, wanted, netlink.Routes.Replace);
        var oldRules = AddMissingRules(layout?.Rules ?? [], RunningProtocol);

        switchOver();

        // A route that differs only in its MTU or source was replaced in one step, and must not now be deleted.
        oldRules.ForEach(old => _rules.Delete(old));
        foreach (var old in oldRoutes.Where(old => !wanted.Exists(route => Replaces(route, old))))
            netlink.Routes.Delete(old);

        var proxies = _proxies.List().Where(proxy => proxy.Protocol == RouteSet.Protocol);
        AddMissing(proxies, layout?.Proxies, _proxies.Add).ForEach(old => _proxies.Delete(old));
    }

    /// <summary>Gives the rules the protocol by which every release knows them, since the next process may be of version 0.1.</summary>
    public void HandOver() => AddMissingRules(ListRules(), RouteSet.Protocol).ForEach(old => _rules.Delete(old));

    private static bool IsOurs(RoutingRule rule) => rule.Protocol is RouteSet.Protocol or RunningProtocol &&
        rule is { Priority: EdgeLayout.Number or EdgeLayout.Number + 1 } or { Priority: 0, Table: EdgeLayout.Number };

    /// <returns>The surplus: present, and not wanted.</returns>
    private static List<T> AddMissing<T>(IEnumerable<T> present, IEnumerable<T>? wanted, Action<T> add)
    {
        var (have, want) = (present.ToList(), wanted?.ToList() ?? []);
        foreach (var missing in want.Except(have))
            add(missing);
        return [.. have.Except(want)];
    }

    /// <inheritdoc cref="AddMissing"/>
    private List<RoutingRule> AddMissingRules(IEnumerable<RoutingRule> wanted, byte protocol)
    {
        var surplus = AddMissing(ListRules(), wanted.Select(rule => rule with { Protocol = protocol }), _rules.Add);
        PrecedeLocalTable();
        return surplus;
    }

    /// <summary>
    /// The local table's rule has priority 0 like that of <see cref="RuleDiversion"/>, and among equals the
    /// older comes first, so it is added again and the first copy deleted. Nothing needs undoing afterwards.
    /// </summary>
    private void PrecedeLocalTable()
    {
        var first = _rules.List(AddressFamily.InterNetworkV6).Where(rule => rule.Priority == 0).ToList();
        foreach (var local in first.Take(first.FindLastIndex(IsOurs)).Where(rule => rule.Table == Route.LocalTable))
        {
            _rules.Add(local);
            _rules.Delete(local);
        }
    }
}
