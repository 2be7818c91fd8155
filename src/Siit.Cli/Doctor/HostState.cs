using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Network;
using Siit.Translation.Addresses;

namespace Siit.Cli.Doctor;

/// <summary>This network namespace as the checks see it, and the relays that it is to carry.</summary>
internal sealed class HostState(RouteNetlink netlink, IReadOnlyList<ExpectedRelay> relays)
{
    private readonly Dictionary<int, Link> _links = netlink.Links.List().ToDictionary(link => link.Index);
    private List<Route>? _routes;

    public RouteNetlink Netlink => netlink;

    public Sysctl Sysctl { get; } = new();

    public IReadOnlyList<ExpectedRelay> Relays => relays;

    /// <summary>
    /// The routes of the main table that a check can ask about: default routes, those inside a relay's networks or into its
    /// device, and a sample of the rest for each link, family and protocol. A full BGP table would take hundreds of megabytes.
    /// </summary>
    public IReadOnlyList<Route> Routes => _routes ??= ReadRoutes();

    public IReadOnlyList<LinkAddress> Addresses { get; } = netlink.Addresses.List();

    public HashSet<IPv4Address> OwnIPv4 => field ??=
        [.. Addresses.Select(own => own.Address).Where(own => own.AddressFamily == AddressFamily.InterNetwork).Select(IPv4Address.From)];

    /// <summary>The links that lead to other hosts.</summary>
    public IEnumerable<Link> Uplinks =>
        _links.Values.Where(link => link is { IsUp: true, IsLoopback: false } && !DeviceNames.IsRelayDevice(link))
            .OrderBy(link => link.Index);

    /// <summary>The uplinks that have an address or a route of that family, link-local ones aside.</summary>
    public IEnumerable<Link> UplinksOf(AddressFamily family)
    {
        bool Counts(IPAddress address) => address.AddressFamily == family && !address.IsIPv6LinkLocal;

        var used = Routes.Where(route => Counts(route.Destination.BaseAddress)).Select(route => route.LinkIndex)
            .Concat(Addresses.Where(address => Counts(address.Address)).Select(address => (int?)address.LinkIndex)).ToHashSet();
        return Uplinks.Where(link => used.Contains(link.Index));
    }

    /// <summary>Null while the relay does not run.</summary>
    public Link? DeviceOf(ExpectedRelay relay) => _links.Values.FirstOrDefault(link => link.Name == relay.Device);

    public Link? LinkOf(LinkAddress address) => _links.GetValueOrDefault(address.LinkIndex);

    public Link? LinkOf(Route? route) => route?.LinkIndex is { } index ? _links.GetValueOrDefault(index) : null;

    public bool HasDefaultRoute(AddressFamily family) =>
        Routes.Any(route => route.Destination.PrefixLength == 0 && route.Destination.BaseAddress.AddressFamily == family);

    private List<Route> ReadRoutes()
    {
        Networks served = new(relays.SelectMany(relay => relay.Routes));
        var devices = relays.Select(relay => DeviceOf(relay)?.Index).OfType<int>().ToHashSet();
        HashSet<(int? Link, AddressFamily Family, bool IsLinkLocal, byte Protocol)> sampled = [];
        List<Route> kept = [];
        netlink.Routes.Scan(Route.MainTable, route =>
        {
            var network = route.Destination;
            var first = network.BaseAddress;
            var isSample = sampled.Add((route.LinkIndex, first.AddressFamily, first.IsIPv6LinkLocal, route.Protocol));
            if (isSample || network.PrefixLength == 0 || devices.Contains(route.LinkIndex ?? 0) || served.Around(network) is not null)
                kept.Add(route);
        });
        return kept;
    }
}
