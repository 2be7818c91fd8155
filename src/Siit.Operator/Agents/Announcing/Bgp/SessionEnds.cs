using System.Net;
using Siit.Api.Rules;
using Siit.Linux.Netlink;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>The two addresses of a session on this node.</summary>
/// <param name="Local">Null leaves the choice to BIRD, which takes an address of the link to the peer.</param>
/// <param name="Fault">Why there can be no session, or null.</param>
internal sealed record SessionEnds(IPAddress? Local, IPAddress? Remote, string? Fault = null)
{
    public static SessionEnds Find(ValidPeer peer, SpeakerNode node, RouteNetlink host)
    {
        if (peer.IsUnnumbered)
            return FindRouter(peer.Interface!, host);
        if (peer.Source is { } network)
        {
            return AddressIn(network, host) is { } source
                ? new(source, peer.Address)
                : Failed($"the node has no address in {network}, which is this peer's sourceAddress");
        }

        if (!peer.IsMultihop)
            return new(null, peer.Address);
        return node.Addresses.Find(address => address.AddressFamily == peer.Address.AddressFamily) is { } own
            ? new(own, peer.Address)
            : Failed("the node has no address of this multihop peer's family");
    }

    private static SessionEnds FindRouter(string link, RouteNetlink host)
    {
        if (host.Links.Find(link) is not { } found)
            return Failed($"the node has no interface {link}");
        return new LinkRouters(host.Socket).List(found.Index) is [var router, ..]
            ? new(null, router)
            : Failed($"no Router Advertisement has come on {link}: switch them on at the peer, or give its address");
    }

    // The lowest, so that the choice does not depend on the order in which the addresses were added.
    private static IPAddress? AddressIn(IPNetwork network, RouteNetlink host) => host.Addresses.List()
        .Where(entry => entry is { IsTentative: false, IsTemporary: false } && network.Contains(entry.Address))
        .Select(entry => entry.Address)
        .MinBy(address => Convert.ToHexString(address.GetAddressBytes()), StringComparer.Ordinal);

    private static SessionEnds Failed(string fault) => new(null, null, fault);
}
