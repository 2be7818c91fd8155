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

    /// <summary>Hands over each IPv4 and IPv6 route of a table and keeps none, so a full BGP table takes no memory.</summary>
    /// <param name="take">Must not use this socket.</param>
    public void Scan(uint table, Action<Route> take)
    {
        foreach (var family in (AddressFamily[])[AddressFamily.InterNetwork, AddressFamily.InterNetworkV6])
        {
            try
            {
                var request = RouteMessage.Filter(new NetlinkRequest(GetRoute, RequestOptions.Dump), family, table, protocol: null);
                socket.Scan(request, "list routes", message =>
                {
                    var route = RouteMessage.Parse(message);
                    if (route?.Table == table && route.Destination.BaseAddress.AddressFamily == family)
                        take(route);
                });
            }
            catch (LinuxException absence) when (absence.Errno == Errno.NoEntry)
            {
                // The table has never had a route of this family.
            }
        }
    }

    /// <summary>The way a packet from this host would go, with any path MTU learned. Null if it has no way.</summary>
    public Route? Get(IPAddress destination) => Find(RouteMessage.Lookup(new NetlinkRequest(GetRoute), destination), destination);

    /// <summary>The best of one link's routes to a destination, as its table holds it, even if another link has a better one.</summary>
    public Route? Match(IPAddress destination, int link) =>
        Find(RouteMessage.Match(new NetlinkRequest(GetRoute), destination, link), destination);

    /// <summary>Fails with <see cref="Errno.Exists"/> if the table has a route of that destination and metric.</summary>
    public void Add(Route route) => Create(route, RequestOptions.Exclusive);

    /// <summary>Adds the route, in place of any with the same table, destination and metric.</summary>
    public void Replace(Route route) => Create(route, RequestOptions.Replace);

    /// <summary>Returns false if it was already gone.</summary>
    public bool Delete(Route route) => socket.TrySend(
        RouteMessage.Write(new NetlinkRequest(DeleteRoute), route, Scope.Nowhere), $"delete route {route}",
        Errno.NoSuchProcess, Errno.NoSuchDevice) is not null;

    // EACCES and EINVAL are the answers of prohibit and blackhole routes.
    private Route? Find(NetlinkRequest request, IPAddress destination) => socket.TrySend(
        request, $"find the route to {destination}",
        Errno.NetworkUnreachable, Errno.HostUnreachable, Errno.NoSuchDevice, Errno.AccessDenied, Errno.Invalid) is [var reply]
        ? RouteMessage.Parse(reply)
        : null;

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
