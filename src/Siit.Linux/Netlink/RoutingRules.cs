using System.Net;
using System.Net.Sockets;

namespace Siit.Linux.Netlink;

/// <summary>A policy routing rule, as `ip rule` shows it. What is null matches every packet.</summary>
public sealed record RoutingRule(AddressFamily Family, uint Priority)
{
    /// <summary>The table to look in. Null makes the destination unreachable.</summary>
    public uint? Table { get; init; }

    /// <summary>Who made the rule.</summary>
    public byte Protocol { get; init; }

    public IPNetwork? Source { get; init; }

    public IPNetwork? Destination { get; init; }

    /// <summary>"lo" stands for what this host sends itself.</summary>
    public string? InputLink { get; init; }

    public uint? Mark { get; init; }

    /// <summary>The bits of <see cref="Mark"/> that count. Null for all.</summary>
    internal uint? MarkMask { get; init; }

    public byte? IPProtocol { get; init; }

    public PortRange? SourcePorts { get; init; }

    /// <summary>For ICMP, the kernel reads the type and the code as the two bytes of this port.</summary>
    public PortRange? DestinationPorts { get; init; }

    /// <summary>Passes over the table's default route.</summary>
    public bool SuppressDefault { get; init; }
}

/// <summary>struct fib_rule_port_range. Both ends are included.</summary>
public readonly record struct PortRange(ushort First, ushort Last)
{
    /// <summary>The kernel accepts neither 0 nor 65535.</summary>
    public static PortRange Widest { get; } = new(1, ushort.MaxValue - 1);
}

/// <summary>Operations on policy routing rules. The numbers are those of linux/fib_rules.h.</summary>
public sealed class RoutingRules(NetlinkSocket socket)
{
    internal const ushort NewRule = 32, DeleteRule = 33, GetRule = 34;

    private const ushort Destination = 1, Source = 2, InputLink = 3, Priority = 6, Mark = 10, SuppressPrefixLength = 14;
    private const ushort Table = 15, MarkMask = 16, Protocol = 21, IPProtocol = 22, SourcePorts = 23, DestinationPorts = 24;
    private const byte ToTable = 1, Unreachable = 7;

    /// <summary>In the order in which the kernel tries them.</summary>
    public IReadOnlyList<RoutingRule> List(AddressFamily family)
    {
        var request = new NetlinkRequest(GetRule, RequestOptions.Dump).Append(new Header { Family = NumberOf(family) });
        return [.. socket.Send(request, "list routing rules").Select(message => Parse(family, message))];
    }

    /// <summary>Adds the rule after all others of its priority, even if one of them is the same.</summary>
    public void Add(RoutingRule rule) =>
        socket.Send(Write(new(NewRule, RequestOptions.Create), rule), $"add a routing rule of priority {rule.Priority}");

    /// <summary>Deletes the first rule like this one. Returns false if there was none.</summary>
    public bool Delete(RoutingRule rule) =>
        socket.TrySend(Write(new(DeleteRule), rule), $"delete a routing rule of priority {rule.Priority}", Errno.NoEntry) != null;

    internal static byte NumberOf(AddressFamily family) =>
        family == AddressFamily.InterNetwork ? RouteNetlink.IPv4 : RouteNetlink.IPv6;

    private static NetlinkRequest Write(NetlinkRequest request, RoutingRule rule)
    {
        request.Append(new Header
        {
            Family = NumberOf(rule.Family),
            DestinationLength = (byte)(rule.Destination?.PrefixLength ?? 0),
            SourceLength = (byte)(rule.Source?.PrefixLength ?? 0),
            Action = rule.Table is null ? Unreachable : ToTable,
        }).Add(Priority, rule.Priority).Add(Protocol, rule.Protocol);
        if (rule.Table is { } table)
            request.Add(Table, table);
        if (rule.Source is { } source)
            request.AddBytes(Source, source.BaseAddress.GetAddressBytes());
        if (rule.Destination is { } destination)
            request.AddBytes(Destination, destination.BaseAddress.GetAddressBytes());
        if (rule.InputLink is { } link)
            request.AddText(InputLink, link);
        if (rule.Mark is { } mark)
            request.Add(Mark, mark).Add(MarkMask, rule.MarkMask ?? uint.MaxValue);
        if (rule.IPProtocol is { } protocol)
            request.Add(IPProtocol, protocol);
        if (rule.SourcePorts is { } sourcePorts)
            request.Add(SourcePorts, sourcePorts);
        if (rule.DestinationPorts is { } destinationPorts)
            request.Add(DestinationPorts, destinationPorts);
        return rule.SuppressDefault ? request.Add(SuppressPrefixLength, 0) : request;
    }

    internal static RoutingRule Parse(AddressFamily family, NetlinkMessage message)
    {
        var (header, attributes) = message.Read<Header>();
        return new(family, attributes.Value<uint>(Priority) ?? 0)
        {
            Table = header.Action == ToTable ? attributes.Value<uint>(Table) ?? header.Table : null,
            Protocol = attributes.Value<byte>(Protocol) ?? 0,
            Source = attributes.Address(Source) is { } source ? NetlinkMessage.NetworkOf(source, header.SourceLength) : null,
            Destination = attributes.Address(Destination) is { } destination
                ? NetlinkMessage.NetworkOf(destination, header.DestinationLength)
                : null,
            InputLink = attributes.Text(InputLink),
            Mark = attributes.Value<uint>(Mark),
            MarkMask = attributes.Value<uint>(MarkMask) is { } mask and not uint.MaxValue ? mask : null,
            IPProtocol = attributes.Value<byte>(IPProtocol),
            SourcePorts = attributes.Value<PortRange>(SourcePorts),
            DestinationPorts = attributes.Value<PortRange>(DestinationPorts),
            SuppressDefault = attributes.Value<int>(SuppressPrefixLength) == 0,
        };
    }

    /// <summary>struct fib_rule_hdr.</summary>
    internal readonly record struct Header(
        byte Family, byte DestinationLength, byte SourceLength, byte Tos, byte Table, byte Reserved1, byte Reserved2, byte Action,
        uint Flags);
}
