using System.Net;

namespace Siit.Linux.Netlink;

/// <summary>Operations on neighbour entries. The numbers are those of linux/neighbour.h.</summary>
internal sealed class Neighbours(NetlinkSocket socket)
{
    private const ushort NewNeighbour = 28, Destination = 1, HardwareAddress = 2, Reachable = 0x02;

    /// <summary>Does what an answer to the kernel's own question would. The entry ages as usual.</summary>
    public void Confirm(int link, IPAddress address, ReadOnlySpan<byte> hardwareAddress) => socket.Send(
        new NetlinkRequest(NewNeighbour, RequestOptions.Create | RequestOptions.Replace)
            .Append(new NeighbourHeader { Family = RouteNetlink.FamilyOf(address), Index = link, State = Reachable })
            .AddBytes(Destination, address.GetAddressBytes())
            .AddBytes(HardwareAddress, hardwareAddress),
        $"confirm neighbour {address}");
}
