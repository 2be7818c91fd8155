using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>A network whose hosts find each other by ARP or neighbour discovery, and the index of its link.</summary>
internal sealed record Subnet(IPNetwork Network, int Link);

/// <summary>The host's links as a relay's way out. Addresses are listed again only after one has changed.</summary>
internal sealed class HostLinks(RouteNetlink netlink)
{
    // Stands for the Internet in a route lookup. Nothing is sent to it.
    private static readonly IPAddress AnyIPv6Host = IPAddress.Parse("2000::");

    private IReadOnlyList<LinkAddress>? _addresses;
    private List<Subnet>? _subnets;

    public IReadOnlyList<LinkAddress> Addresses => _addresses ??= netlink.Addresses.List();

    /// <summary>The same object until an address changes.</summary>
    public IReadOnlyList<Subnet> Subnets => _subnets ??=
    [
        .. Addresses.Where(address => address.Scope == Scope.Global && address.PrefixLength < address.Address.GetAddressBytes().Length * 8)
            .Select(address => new Subnet(new(address.Address, address.PrefixLength), address.LinkIndex))
            .Distinct(),
    ];

    public bool HasIPv4Subnet => Subnets.Any(subnet => subnet.Network.BaseAddress.AddressFamily == AddressFamily.InterNetwork);

    /// <returns>Whether the event is about an address. Each pod's link brings a link-local one, and those do not count.</returns>
    public bool Notice(NetworkEvent change)
    {
        if (change is not (EventsLost or AddressEvent { Address.Scope: Scope.Global }))
            return false;

        _addresses = null;
        _subnets = null;
        return true;
    }

    public Link? Find(string name) => netlink.Links.Find(name);

    public Link? Find(int index) => netlink.Links.Find(index);

    /// <summary>The link of the IPv6 default route.</summary>
    public Link? DefaultLink() => netlink.Routes.Get(AnyIPv6Host)?.LinkIndex is { } index ? Find(index) : null;

    /// <summary>The link on which a host is a neighbour, or null if a router lies between.</summary>
    public int? LinkToNeighbour(IPAddress host) =>
        netlink.Routes.Get(host) is { Type: RouteType.Unicast, Gateway: null, LinkIndex: { } link } ? link : null;

    /// <summary>
    /// The link whose subnet holds the gateway. Failing that, the first of the named links, or that of the IPv6 default route. Asking
    /// every link would let a pod answer.
    /// </summary>
    public Link? LinkOfGateway(IPAddress gateway, IReadOnlyList<string> named) =>
        Subnets.FirstOrDefault(subnet => subnet.Network.Contains(gateway)) is { } subnet ? Find(subnet.Link)
        : named.Count > 0 ? named.Select(Find).FirstOrDefault(link => link is not null)
        : DefaultLink();
}
