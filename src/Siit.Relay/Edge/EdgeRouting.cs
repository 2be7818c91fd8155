using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.Relay.Network;

namespace Siit.Relay.Edge;

/// <summary>
/// Makes the kernel's addresses, routes, rules and proxy entries agree with a layout. It remembers nothing, and knows its
/// own by their marks, so it carries on from whatever an earlier process left.
/// </summary>
internal sealed class EdgeRouting(RouteNetlink netlink)
{
    private readonly RoutingRules _rules = new(netlink.Socket);
    private readonly NeighbourProxies _proxies = new(netlink.Socket);

    /// <param name="layout">Null removes everything.</param>
    /// <param name="device">The index of the relay's device.</param>
    public void Apply(EdgeLayout? layout, int device)
    {
        var addresses = netlink.Addresses.List()
            .Where(each => each.LinkIndex == device && each.Address.AddressFamily == AddressFamily.InterNetwork);
        Settle(addresses, layout?.Addresses, netlink.Addresses.Add, netlink.Addresses.Delete);

        // A route that differs only in its MTU or source is replaced in one step, and must not then be deleted.
        var wanted = layout?.Routes.ToList() ?? [];
        var routes = netlink.Routes.List(protocol: RouteSet.Protocol)
            .Where(route => route.LinkIndex == device || route.Metric == EdgeLayout.Number);
        Settle(routes, wanted, netlink.Routes.Replace,
            old => wanted.Exists(route => Replaces(route, old)) || netlink.Routes.Delete(old));

        var rules = _rules.List(AddressFamily.InterNetwork).Concat(_rules.List(AddressFamily.InterNetworkV6)).Where(IsOurs);
        Settle(rules, layout?.Rules, _rules.Add, _rules.Delete);
        PrecedeLocalTable();

        Settle(
            _proxies.List().Where(proxy => proxy.Protocol == RouteSet.Protocol), layout?.Proxies, _proxies.Add, _proxies.Delete);
    }

    private static bool Replaces(Route route, Route old) =>
        (route.Table, route.Destination, route.Metric) == (old.Table, old.Destination, old.Metric);

    private static bool IsOurs(RoutingRule rule) =>
        rule is { Protocol: RouteSet.Protocol, Priority: 0 or EdgeLayout.Number or EdgeLayout.Number + 1 };

    private static void Settle<T>(IEnumerable<T> present, IEnumerable<T>? wanted, Action<T> add, Func<T, bool> delete)
    {
        var (have, want) = (present.ToList(), wanted?.ToList() ?? []);
        foreach (var missing in want.Except(have))
            add(missing);
        foreach (var surplus in have.Except(want))
            delete(surplus);
    }

    /// <summary>
    /// The local table would deliver a shared address to the host. Its rule has priority 0 like ours, and among equals the
    /// older comes first, so it is added again and the first copy deleted. Nothing needs undoing afterwards.
    /// </summary>
    private void PrecedeLocalTable()
    {
        var first = _rules.List(AddressFamily.InterNetworkV6).Where(rule => rule.Priority == 0).ToList();
        foreach (var local in first.Take(first.FindIndex(IsOurs)).Where(rule => rule.Table == Route.LocalTable))
        {
            _rules.Add(local);
            _rules.Delete(local);
        }
    }
}
