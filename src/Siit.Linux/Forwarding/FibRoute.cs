using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;

namespace Siit.Linux.Forwarding;

/// <param name="Gateway">Null if the destination itself is on the link.</param>
internal readonly record struct FibHop(int Link, IPAddress? Gateway, int Weight = 1);

/// <summary>
/// A route with all that decides where a forwarded packet goes, where <see cref="Route"/> has what a relay writes. The numbers are those
/// of linux/rtnetlink.h.
/// </summary>
/// <param name="Hops">Those that are not dead.</param>
internal sealed record FibRoute(IPNetwork Destination, RouteType Type, IReadOnlyList<FibHop> Hops)
{
    private const ushort DestinationAt = 1, SourceAt = 2, OutputLink = 4, Gateway = 5, Priority = 6, Metrics = 8, Multipath = 9;
    private const ushort CacheInfo = 12, Table = 15, Via = 18, Preference = 20, Encapsulation = 22, MtuMetric = 2;
    private const uint Dead = 1, Cloned = 0x200;
    private const int MillisecondsInTick = 10;

    /// <summary>Of the routes to one network, the lowest wins: by metric, and then by a router's preference (RFC 4191 §2.1).</summary>
    public long Rank { get; init; }

    public int? Mtu { get; init; }

    /// <summary>Set on an IPv6 route that is only for these sources.</summary>
    public IPNetwork? Source { get; init; }

    /// <summary>It depends on the type of service, or wraps its packets, or the kernel does not list its hops.</summary>
    public bool IsSpecial { get; init; }

    /// <summary>The kernel stops using the route then, and says so only later.</summary>
    public TimeSpan? ExpiresIn { get; init; }

    /// <summary>Hands over each route of a table that the kernel would consider, in its order.</summary>
    public static void Scan(NetlinkSocket socket, AddressFamily family, uint table, Action<FibRoute> take)
    {
        try
        {
            var request = RouteMessage.Filter(new NetlinkRequest(Routes.GetRoute, RequestOptions.Dump), family, table, protocol: null);
            socket.Scan(request, "list routes", message =>
            {
                if (Parse(message) is { } route && route.Destination.BaseAddress.AddressFamily == family)
                    take(route);
            });
        }
        catch (LinuxException absence) when (absence.Errno == Errno.NoEntry)
        {
            // The table has never had a route of this family.
        }
    }

    internal static uint TableOf(NetlinkMessage message)
    {
        var (header, attributes) = message.Read<RouteMessage.Header>();
        return attributes.Value<uint>(Table) ?? header.Table;
    }

    /// <summary>Null for a route that is dead, has expired, or is only a note of a path's MTU.</summary>
    internal static FibRoute? Parse(NetlinkMessage message)
    {
        var (header, attributes) = message.Read<RouteMessage.Header>();
        var ticks = attributes.Value<Lifetime>(CacheInfo)?.Expires ?? 0;
        if (header.Family is not (RouteNetlink.IPv4 or RouteNetlink.IPv6) || (header.Flags & Cloned) != 0 || ticks < 0)
            return null;

        var listed = attributes.Bytes(Multipath) is { } several ? Split(several)
            : attributes.Value<int>(OutputLink) is { } link ? [(new(0, (byte)header.Flags, 0, link), attributes)]
            : [];
        var alive = listed.FindAll(hop => (hop.Header.Flags & Dead) == 0);
        if (listed.Count > 0 && alive.Count == 0)
            return null;

        var destination = attributes.Address(DestinationAt) ?? (header.Family == RouteNetlink.IPv4 ? IPAddress.Any : IPAddress.IPv6Any);
        var hops = alive.ConvertAll(hop => new FibHop(hop.Header.LinkIndex, GatewayIn(hop.Attributes), hop.Header.Weight + 1));
        var preference = attributes.Value<byte>(Preference) switch { 1 => 0, 3 => 2, _ => 1 };
        return new(NetlinkMessage.NetworkOf(destination, header.DestinationLength), header.Type, hops)
        {
            Rank = (long)(attributes.Value<uint>(Priority) ?? 0) << 2 | (uint)preference,
            Mtu = attributes.Nested(Metrics).Value<int>(MtuMetric),
            Source = attributes.Address(SourceAt) is { } source ? NetlinkMessage.NetworkOf(source, header.SourceLength) : null,
            IsSpecial = header.Tos != 0 || attributes.Bytes(Encapsulation) is not null ||
                (header.Type == RouteType.Unicast && hops.Count == 0) ||
                    alive.Exists(hop => hop.Attributes.Bytes(Encapsulation) is not null),
            ExpiresIn = ticks > 0 ? TimeSpan.FromMilliseconds((long)ticks * MillisecondsInTick) : null,
        };
    }

    private static IPAddress? GatewayIn(NetlinkAttributes hop) =>
        hop.Address(Gateway) ?? (hop.Bytes(Via) is { Length: 6 or 18 } via ? new IPAddress(via.Span[2..]) : null);

    private static List<(RouteMessage.NextHop Header, NetlinkAttributes Attributes)> Split(ReadOnlyMemory<byte> rest)
    {
        List<(RouteMessage.NextHop, NetlinkAttributes)> hops = [];
        while (!rest.IsEmpty)
        {
            var hop = NetlinkMessage.ReadChecked<RouteMessage.NextHop>(rest.Span);
            if (hop.Length < RouteMessage.NextHop.Size || hop.Length > rest.Length)
                throw NetlinkMessage.Malformed();
            hops.Add((hop, new(rest[RouteMessage.NextHop.Size..hop.Length])));
            rest = rest[Math.Min(NetlinkMessage.Align(hop.Length), rest.Length)..];
        }

        return hops;
    }

    /// <summary>The start of struct rta_cacheinfo.</summary>
    private readonly record struct Lifetime(uint References, uint LastUse, int Expires);
}
