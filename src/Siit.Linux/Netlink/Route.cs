using System.Net;

namespace Siit.Linux.Netlink;

public enum RouteType : byte
{
    Unspecified = 0,
    Unicast = 1,
    Local = 2,
    Broadcast = 3,
    Anycast = 4,
    Multicast = 5,
    Blackhole = 6,
    Unreachable = 7,
    Prohibit = 8,
    Throw = 9,
}

/// <summary>An IPv4 or IPv6 route. Of a multipath route, only the first next hop is reported.</summary>
public sealed record Route(IPNetwork Destination)
{
    public const uint MainTable = 254;
    public const uint LocalTable = 255;
    public const byte KernelProtocol = 2;
    public const byte StaticProtocol = 4;
    public const byte RouterAdvertisementProtocol = 9;

    public uint Table { get; init; } = MainTable;

    public RouteType Type { get; init; } = RouteType.Unicast;

    /// <summary>Who made the route. The kernel only stores it, and matches it on deletion.</summary>
    public byte Protocol { get; init; } = StaticProtocol;

    /// <summary>Lower wins. For IPv6 the kernel turns 0 into 1024.</summary>
    public uint Metric { get; init; }

    public int? LinkIndex { get; init; }

    /// <summary>An IPv4 route may have an IPv6 gateway (RFC 8950).</summary>
    public IPAddress? Gateway { get; init; }

    public IPAddress? PreferredSource { get; init; }

    public int? Mtu { get; init; }

    /// <summary>Keeps path MTU discovery from changing <see cref="Mtu"/>. IPv6 forwarding heeds a locked one.</summary>
    public bool LockMtu { get; init; }

    /// <summary>The gateway counts as a neighbour on the link, although no subnet of the link holds it. Only written, never read.</summary>
    internal bool IsOnLink { get; init; }

    public override string ToString() =>
        $"{Destination}{(Gateway is null ? "" : $" via {Gateway}")}{(Table == MainTable ? "" : $" in table {Table}")}";
}
