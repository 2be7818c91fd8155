using System.Net;
using Siit.Linux.Netlink;

namespace Siit.Linux.Forwarding;

/// <summary>An entry of the ARP or neighbour discovery cache. The numbers are those of linux/neighbour.h.</summary>
/// <param name="EthernetAddress">As <see cref="EthernetAddresses"/> has it. Zero while the kernel would not send to the neighbour.</param>
/// <param name="AwaitsUse">The kernel will ask for the neighbour when it next has a packet for it.</param>
internal sealed record Neighbour(int Link, IPAddress Address, ulong EthernetAddress, bool AwaitsUse)
{
    internal const ushort NewNeighbour = 28, DeleteNeighbour = 29;

    private const ushort GetNeighbour = 30, Destination = 1, HardwareAddress = 2, LinkFilter = 8, MoreFlags = 15;
    private const ushort Incomplete = 0x01, Stale = 0x04, Failed = 0x20;
    private const byte InUse = 0x01, Proxy = 0x08, LearnedElsewhere = 0x10;

    public static IEnumerable<Neighbour> List(NetlinkSocket socket, int link) =>
        from family in (byte[])[RouteNetlink.IPv4, RouteNetlink.IPv6]
        let request =
            new NetlinkRequest(GetNeighbour, RequestOptions.Dump).Append(new NeighbourHeader { Family = family }).Add(LinkFilter, link)
        from message in socket.Send(request, "list neighbours")
        let neighbour = Parse(message)
        where neighbour?.Link == link
        select neighbour;

    /// <summary>Does to the entry what a packet for the neighbour would: the kernel finds it, or checks that it is still there.</summary>
    public static void Use(NetlinkSocket socket, int link, IPAddress address) => socket.TrySend(
        new NetlinkRequest(NewNeighbour, RequestOptions.Create)
            .Append(new NeighbourHeader { Family = RouteNetlink.FamilyOf(address), Index = link, Flags = InUse })
            .AddBytes(Destination, address.GetAddressBytes()),
        $"look for neighbour {address}", Errno.NoSuchDevice, Errno.NoBufferSpace, Errno.Invalid);

    /// <summary>Null for an entry of another kind, such as a bridge's.</summary>
    internal static Neighbour? Parse(NetlinkMessage message)
    {
        var (header, attributes) = message.Read<NeighbourHeader>();
        if (header.Family is not (RouteNetlink.IPv4 or RouteNetlink.IPv6) || (header.Flags & Proxy) != 0 ||
            attributes.Address(Destination) is not { } address)
        {
            return null;
        }

        // Use would clear the flags of an entry that another program looks after.
        var isOthers = (header.Flags & LearnedElsewhere) != 0 || attributes.Value<uint>(MoreFlags) > 0;
        var isKnown = header.State is not (0 or Incomplete or Failed);
        return new(
            header.Index, address, isKnown ? EthernetAddresses.Read(attributes.Bytes(HardwareAddress)) : 0,
            AwaitsUse: header.State is 0 or Stale or Failed && !isOthers);
    }
}
