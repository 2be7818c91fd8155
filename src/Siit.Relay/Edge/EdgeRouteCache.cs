using Siit.Linux.Netlink;

namespace Siit.Relay.Edge;

/// <summary>
/// Remembers an Edge Relay's routes until a notification puts them in doubt. To list routes by protocol the kernel walks every
/// table, which is too slow for each repair beside a full BGP table. Make it inside the relay's network namespace.
/// </summary>
internal sealed class EdgeRouteCache : IDisposable
{
    // Beyond this many batches, notifications are arriving as fast as they are read.
    private const int MostBatches = 64;

    private readonly NetworkEvents _events = new();
    private List<Route>? _routes;
    private int _device;

    /// <summary>The routes that <see cref="EdgeRouting.ListRoutes"/> would return now.</summary>
    public List<Route> Read(RouteNetlink netlink, int device)
    {
        // Notifications are read before the listing, so a change during the listing is seen by the next call.
        ReadNotifications();
        if (device != _device)
            _routes = null;
        _device = device;
        return _routes ??= EdgeRouting.ListRoutes(netlink, device);
    }

    public void Dispose() => _events.Dispose();

    private void ReadNotifications()
    {
        for (var batch = 0; batch < MostBatches; batch++)
        {
            var changes = _events.Wait(TimeSpan.Zero, CancellationToken.None);
            if (changes.Count == 0)
                return;
            if (changes.Any(IsAffectedBy))
                _routes = null;
        }

        _routes = null;
    }

    private bool IsAffectedBy(NetworkEvent change) => _routes is not null && change switch
    {
        RouteEvent { Route: var route } when EdgeRouting.IsOurs(route, _device) => true,
        RouteEvent { Route: var route } => _routes.Exists(own => EdgeRouting.Replaces(route, own)),

        // IPv4 routes go with their link or address, and the kernel sends no notification of the routes themselves.
        LinkEvent { Link.Index: var link } => HasRouteInto(link),
        AddressEvent { Address.LinkIndex: var link } => HasRouteInto(link),
        EventsLost => true,
        _ => false,
    };

    private bool HasRouteInto(int link) => _routes!.Exists(route => route.LinkIndex == link);
}
