using System.Net;
using System.Net.Sockets;

namespace Siit.Linux.Netlink;

/// <summary>The links, addresses and routes of the network namespace that this was made in. Any thread may use it.</summary>
public sealed class RouteNetlink : IDisposable
{
    internal const byte IPv4 = 2;
    internal const byte IPv6 = 10;

    public NetlinkSocket Socket { get; } = new();

    public Links Links => new(Socket);

    public Addresses Addresses => new(Socket);

    public Routes Routes => new(Socket);

    public void Dispose() => Socket.Dispose();

    internal static byte FamilyOf(IPAddress address) => address.AddressFamily == AddressFamily.InterNetwork ? IPv4 : IPv6;
}
