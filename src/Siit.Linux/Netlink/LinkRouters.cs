using System.Net;

namespace Siit.Linux.Netlink;

/// <summary>
/// The routers on a link, from the kernel's neighbour table. Linux enters the sender of every Router Advertisement there, even where
/// accept_ra is off. The numbers are those of linux/neighbour.h.
/// </summary>
internal sealed class LinkRouters(NetlinkSocket socket)
{
    private const ushort GetNeighbour = 30;
    private const ushort Destination = 1, CacheInfo = 3;
    private const byte Router = 0x80;
    private const ushort Incomplete = 0x01, Failed = 0x20;

    /// <summary>The link-local addresses of those not known to be gone. The entry that changed last comes first.</summary>
    public IReadOnlyList<IPAddress> List(int linkIndex)
    {
        var request = new NetlinkRequest(GetNeighbour, RequestOptions.Dump).Append(new NeighbourHeader { Family = RouteNetlink.IPv6 });
        return
        [
            .. from message in socket.Send(request, "list neighbours")
               let entry = message.Read<NeighbourHeader>()
               where entry.Header.Index == linkIndex && (entry.Header.Flags & Router) != 0
               where (entry.Header.State & (Incomplete | Failed)) == 0
               let address = entry.Attributes.Address(Destination)
               where address is { IsIPv6LinkLocal: true }
               orderby entry.Attributes.Value<Ages>(CacheInfo)?.Updated
               select address,
        ];
    }

    /// <summary>The start of struct nda_cacheinfo, in clock ticks.</summary>
    private readonly record struct Ages(uint Confirmed, uint Used, uint Updated);
}
