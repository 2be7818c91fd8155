using System.Net;
using System.Net.Sockets;

namespace Siit.Linux.Netlink;

/// <summary>A route on the wire. The numbers are those of linux/rtnetlink.h.</summary>
internal static class RouteMessage
{
    private const ushort Destination = 1, OutputLink = 4, Gateway = 5, Priority = 6, PreferredSource = 7, Metrics = 8;
    private const ushort Multipath = 9, Table = 15, Via = 18;
    private const ushort LockedMetrics = 1, Mtu = 2;
    private const int MtuLock = 1 << Mtu;
    private const uint OnLink = 4;

    public static NetlinkRequest Write(NetlinkRequest request, Route route, Scope scope)
    {
        var family = RouteNetlink.FamilyOf(route.Destination.BaseAddress);
        request
            .Append(new Header
            {
                Family = family,
                DestinationLength = (byte)route.Destination.PrefixLength,
                Protocol = route.Protocol,
                Scope = scope,
                Type = route.Type,
                Flags = route.IsOnLink ? OnLink : 0,
            })
            .AddBytes(Destination, route.Destination.BaseAddress.GetAddressBytes())
            .Add(Table, route.Table)
            .Add(Priority, route.Metric);
        if (route.LinkIndex is { } index)
            request.Add(OutputLink, index);
        if (route.Gateway is { } gateway)
        {
            ushort gatewayFamily = RouteNetlink.FamilyOf(gateway);
            if (gatewayFamily == family)
                request.AddBytes(Gateway, gateway.GetAddressBytes());
            else
                request.AddBytes(Via, [.. BitConverter.GetBytes(gatewayFamily), .. gateway.GetAddressBytes()]);
        }
        if (route.PreferredSource is { } source)
            request.AddBytes(PreferredSource, source.GetAddressBytes());
        if (route.Mtu is { } mtu)
            request.AddNested(Metrics, metrics => metrics.Add(Mtu, mtu).Add(LockedMetrics, route.LockMtu ? MtuLock : 0));
        return request;
    }

    public static NetlinkRequest Lookup(NetlinkRequest request, IPAddress destination)
    {
        var bytes = destination.GetAddressBytes();
        return request
            .Append(new Header { Family = RouteNetlink.FamilyOf(destination), DestinationLength = (byte)(bytes.Length * 8) })
            .AddBytes(Destination, bytes);
    }

    /// <summary>Asks for the table's own entry, among the routes that lead out of one link.</summary>
    public static NetlinkRequest Match(NetlinkRequest request, IPAddress destination, int link)
    {
        const uint FibMatch = 0x2000;
        var bytes = destination.GetAddressBytes();
        Header header = new() { Family = RouteNetlink.FamilyOf(destination), DestinationLength = (byte)(bytes.Length * 8) };
        return request.Append(header with { Flags = FibMatch }).AddBytes(Destination, bytes).Add(OutputLink, link);
    }

    public static NetlinkRequest Filter(NetlinkRequest request, AddressFamily family, uint? table, byte? protocol)
    {
        var number = family == AddressFamily.InterNetwork ? RouteNetlink.IPv4 : RouteNetlink.IPv6;
        request.Append(new Header { Family = number, Protocol = protocol ?? 0 });
        return table is { } only ? request.Add(Table, only) : request;
    }

    /// <summary>Null for a route of another family, such as MPLS.</summary>
    public static Route? Parse(NetlinkMessage message)
    {
        var (header, attributes) = message.Read<Header>();
        if (header.Family is not (RouteNetlink.IPv4 or RouteNetlink.IPv6))
            return null;

        var any = header.Family == RouteNetlink.IPv4 ? IPAddress.Any : IPAddress.IPv6Any;
        var (link, hop) = attributes.Bytes(Multipath) is { } hops
            ? FirstOf(hops)
            : (attributes.Value<int>(OutputLink), attributes);
        var metrics = attributes.Nested(Metrics);
        return new Route(NetlinkMessage.NetworkOf(attributes.Address(Destination) ?? any, header.DestinationLength))
        {
            Table = attributes.Value<uint>(Table) ?? header.Table,
            Type = header.Type,
            Protocol = header.Protocol,
            Metric = attributes.Value<uint>(Priority) ?? 0,
            LinkIndex = link,
            Gateway = hop.Address(Gateway) ?? (hop.Bytes(Via) is { Length: 6 or 18 } via ? new IPAddress(via.Span[2..]) : null),
            PreferredSource = attributes.Address(PreferredSource),
            Mtu = metrics.Value<int>(Mtu),
            LockMtu = ((metrics.Value<int>(LockedMetrics) ?? 0) & MtuLock) != 0,
        };
    }

    private static (int? Link, NetlinkAttributes Attributes) FirstOf(ReadOnlyMemory<byte> hops)
    {
        var hop = NetlinkMessage.ReadChecked<NextHop>(hops.Span);
        return hop.Length >= NextHop.Size && hop.Length <= hops.Length
            ? (hop.LinkIndex, new NetlinkAttributes(hops[NextHop.Size..hop.Length]))
            : throw NetlinkMessage.Malformed();
    }

    /// <summary>struct rtmsg.</summary>
    internal readonly record struct Header(
        byte Family, byte DestinationLength, byte SourceLength, byte Tos, byte Table, byte Protocol, Scope Scope, RouteType Type,
        uint Flags);

    /// <summary>struct rtnexthop.</summary>
    internal readonly record struct NextHop(ushort Length, byte Flags, byte Weight, int LinkIndex)
    {
        public const int Size = 8;
    }
}
