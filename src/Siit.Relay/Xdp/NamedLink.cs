using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;

namespace Siit.Relay.Xdp;

/// <summary>A link that the user named, and what that comes to.</summary>
/// <param name="Card">The link that takes the program: the named one, or a named VLAN's parent. Null if there is none.</param>
/// <param name="Routed">The links that the host routes by: the named one, and a named card's VLANs.</param>
internal sealed record NamedLink(string Name, LinkDetails? Card, IReadOnlyList<LinkDetails> Routed, XdpFault? Fault = null)
{
    public static NamedLink Find(NetlinkSocket socket, string name, IReadOnlyList<LinkDetails> vlans)
    {
        if (LinkDetails.Find(socket, name) is not { } link)
            return new(name, null, [], new($"This host has no link {name}", "Name one that it has"));

        var card = link.Vlan is var (parent, _) ? LinkDetails.Find(socket, parent) ?? link : link;
        if ((link.Master ?? card.Master) is { } master)
        {
            return new(name, null, [], new(
                $"{name} is part of {LinkDetails.Find(socket, master)?.Link.Name}, so the host does not route what arrives on it",
                "Name a card or a bond that is in no bridge, bond or VRF"));
        }

        return card.EthernetAddress == 0
            ? new(name, null, [], new($"{name} is not an Ethernet link", "Leave it out"))
            : new(name, card, [link, .. vlans.Where(vlan => vlan.Vlan?.Parent == link.Link.Index && vlan.Master is null)]);
    }
}
