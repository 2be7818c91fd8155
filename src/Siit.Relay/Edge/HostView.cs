using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Translation.Addresses;

namespace Siit.Relay.Edge;

/// <summary>The host's way to an IPv6 network.</summary>
/// <param name="Source">The address that the host would send from.</param>
public sealed record Uplink(Link Link, int Mtu, IPv6Address? Source)
{
    /// <exception cref="LinuxException">There is none.</exception>
    public static Uplink Toward(IPv6Prefix network, RouteNetlink netlink)
    {
        var route = netlink.Routes.Get(network.Last.ToIPAddress());
        if (route?.LinkIndex is not { } index || netlink.Links.Find(index) is not { } link)
            throw new LinuxException(Errno.NetworkUnreachable, $"reach {network}", "An Edge Relay needs an IPv6 route to it");

        var source = route.PreferredSource is { } address ? IPv6Address.From(address) : (IPv6Address?)null;
        return new(link, Math.Min(route.Mtu ?? link.Mtu, link.Mtu), source);
    }
}

/// <summary>What an Edge Relay needs to know of its host.</summary>
/// <param name="Segment">The link of <see cref="EdgePlan.Segment"/>.</param>
/// <param name="Addresses">The host's own.</param>
/// <param name="IPv4Uplink">The link of the IPv4 default route that is in force.</param>
internal sealed record HostView(Uplink Uplink, Link? Segment, IReadOnlyList<IPv6Address> Addresses, int? IPv4Uplink)
{
    // Set aside for NAT64 discovery, so that nobody has a route of its own to it.
    private static readonly IPAddress Nowhere = IPAddress.Parse("192.0.0.170");

    /// <summary>Other software may check the reverse path of IPv6 packets.</summary>
    public bool HasFirewall { get; init; }

    public static HostView Read(EdgePlan plan, RouteNetlink netlink)
    {
        var remote = plan.Outside.Concat(plan.Peers.Select(peer => peer.IPv6)).Take(1).ToList() is [var first]
            ? first
            : throw new EdgeException("The TranslationPrefix has no prefix and no other mapping, so there is nothing to reach");
        var addresses = netlink.Addresses.List().Select(each => each.Address)
            .Where(address => address.AddressFamily == AddressFamily.InterNetworkV6);
        return new(
            Uplink.Toward(remote, netlink), plan.Segment is { } name ? netlink.Links.Get(name) : null,
            [.. addresses.Select(IPv6Address.From).Distinct()], netlink.Routes.Get(Nowhere)?.LinkIndex);
    }
}
