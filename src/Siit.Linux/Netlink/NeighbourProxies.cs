using System.Net;

namespace Siit.Linux.Netlink;

/// <summary>An IPv6 address for which the kernel answers neighbour solicitations on a link, if proxy_ndp is on.</summary>
/// <param name="Protocol">Who made the entry.</param>
public sealed record NeighbourProxy(int LinkIndex, IPAddress Address, byte Protocol);

/// <summary>Operations on proxy entries. The numbers are those of linux/neighbour.h.</summary>
public sealed class NeighbourProxies(NetlinkSocket socket)
{
    private const ushort NewNeighbour = 28, DeleteNeighbour = 29, GetNeighbour = 30;
    private const ushort Destination = 1, Protocol = 12;
    private const byte Proxy = 0x08;

    public IReadOnlyList<NeighbourProxy> List() =>
    [
        .. from message in socket.Send(new NetlinkRequest(GetNeighbour, RequestOptions.Dump).Append(HeaderFor(0)), "list proxies")
           let parts = message.Read<NeighbourHeader>()
           select new NeighbourProxy(
               parts.Header.Index, parts.Attributes.Address(Destination) ?? IPAddress.IPv6Any,
               parts.Attributes.Value<byte>(Protocol) ?? 0),
    ];

    public void Add(NeighbourProxy proxy) =>
        socket.Send(Write(new(NewNeighbour, RequestOptions.Create), proxy), $"answer neighbour discovery for {proxy.Address}");

    /// <summary>Returns false if it was already gone.</summary>
    public bool Delete(NeighbourProxy proxy) => socket.TrySend(
        Write(new(DeleteNeighbour), proxy), $"stop answering for {proxy.Address}", Errno.NoEntry, Errno.NoSuchDevice) is not null;

    private static NeighbourHeader HeaderFor(int link) => new() { Family = RouteNetlink.IPv6, Index = link, Flags = Proxy };

    private static NetlinkRequest Write(NetlinkRequest request, NeighbourProxy proxy) => request
        .Append(HeaderFor(proxy.LinkIndex)).AddBytes(Destination, proxy.Address.GetAddressBytes()).Add(Protocol, proxy.Protocol);
}
