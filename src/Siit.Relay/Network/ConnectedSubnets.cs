using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>The subnets of the host's links. Routing one into a relay, or deleting its route, cuts the host off from that link.</summary>
public sealed class ConnectedSubnets(RouteNetlink netlink)
{
    private ILookup<IPNetwork, LinkAddress>? _addresses;

    /// <summary>What to do about a relay's network that is, or holds, the subnet of a link.</summary>
    public static string CureFor(IPNetwork subnet, string link) => subnet.BaseAddress.AddressFamily == AddressFamily.InterNetwork
        ? $"Keep the link's route. Give the relay only addresses that no host on {link} uses: narrow ipv4Pools, or leave it out. " +
            $"Then route those to this host on the router, or answer ARP for them: " +
            $"set spec.announce.layer2, or run: {ProxyArpCommand(link)}"
        : $"Keep the link's route. Give the relay a prefix that is on no link, and route it to this host on the router of {link}.";

    public static string ProxyArpCommand(string link) => $"sysctl -w net/ipv4/conf/{link}/proxy_arp=1";

    /// <summary>The link whose subnet is exactly this network, or null. Addresses are read once, when first needed.</summary>
    public Link? LinkOf(IPNetwork network)
    {
        if (network.PrefixLength == (network.BaseAddress.AddressFamily == AddressFamily.InterNetwork ? 32 : 128))
            return null;

        _addresses ??= netlink.Addresses.List().ToLookup(each => new IPNetwork(each.Address, each.PrefixLength));
        return _addresses[network].Select(each => each.LinkIndex).Distinct().Where(link => HasRoute(network, link))
            .Select(link => netlink.Links.Find(link)).FirstOrDefault(link => link is not null && !DeviceNames.IsRelayDevice(link));
    }

    /// <summary>An address can be without its subnet's route: noprefixroute, or a link that is down.</summary>
    private bool HasRoute(IPNetwork subnet, int link)
    {
        // The lookup of the host's own address, or of one with a host route, finds that route instead. So several are tried.
        const int Tries = 4;
        var bytes = subnet.BaseAddress.GetAddressBytes();
        return Enumerable.Range(bytes[^1], Tries)
            .Select(last => netlink.Routes.Match(new([.. bytes[..^1], (byte)last]), link))
            .Any(route => route is { Type: RouteType.Unicast, Gateway: null } && route.Destination == subnet && route.LinkIndex == link);
    }
}
