using System.Net;
using System.Net.Sockets;

namespace Siit.Linux.Netlink;

/// <summary>Operations on routes.</summary>
public sealed class Routes(NetlinkSocket socket)
{
    internal const ushort NewRoute = 24, DeleteRoute = 25, GetRoute = 26;

    /// <summary>The IPv4 and IPv6 routes of one table or of all, and of one protocol or of all.</summary>
    public IReadOnlyList<Route> List(uint? table = null, byte? protocol = null) =>
        [.. List(AddressFamily.InterNetwork, table, protocol), .. List(AddressFamily.InterNetworkV6, table, protocol)];

    public IReadOnlyList<Route> List(AddressFamily family, uint? table = null, byte? protocol = null)
    {
        // The kernel filters, which matters beside a full BGP table. One older than 4.20 does not, so we do as well.
        var request = RouteMessage.Filter(new NetlinkRequest(GetRoute, RequestOptions.Dump), family, table, protocol);
        return
        [
            .. (socket.TrySend(request, "list routes", Errno.NoEntry) ?? [])
                .Select(RouteMessage.Parse).OfType<Route>()
                .Where(route => route.Destination.BaseAddress.AddressFamily == family)
                .Where(route => route.Table == (table ?? route.Table) && route.Protocol == (protocol ?? route.Protocol)),
        ];
    }

    /// <summary>The way a packet from this host would go, with any path MTU learned. Null if it has no way.</summary>
    public Route? Get(IPAddress destination) => socket.TrySend(
        RouteMessage.Lookup(new NetlinkRequest(GetRoute), destination), $"find the route to {destination}",
        // The last two are the answers of prohibit and blackhole routes.
        Errno.NetworkUnreachable, Errno.HostUnreachable, Errno.AccessDenied, Errno.Invalid) is [var reply]
        ? RouteMessage.Parse(reply)
        : null;

    /// <summary>Fails with <see cref="Errno.Exists"/> if the table has a route of that destination and metric.</summary>
    public void Add(Route route) => Create(route, RequestOptions.Exclusive);

    /// <summary>Adds the route, in place of any with the same table, destination and metric.</summary>
    public void Replace(Route route) => Create(route, RequestOptions.Replace);

    /// <summary>Returns false if it was already gone.</summary>
    public bool Delete(Route route) => socket.TrySend(
        RouteMessage.Write(new NetlinkRequest(DeleteRoute), route, Scope.Nowhere), $"delete route {route}",
        Errno.NoSuchProcess, Errno.NoSuchDevice) is not null;

    private void Create(Route route, RequestOptions options)
    {
        var scope = route switch
        {
            { Type: RouteType.Local } => Scope.Host,
            { Type: RouteType.Unicast, Gateway: null } => Scope.Link,
            _ => Scope.Global,
        };
        var request = RouteMessage.Write(new NetlinkRequest(NewRoute, RequestOptions.Create | options), route, scope);
        socket.Send(request, $"add route {route}");
    }
}
