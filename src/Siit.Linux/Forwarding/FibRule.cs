using System.Net.Sockets;
using Siit.Linux.Netlink;

namespace Siit.Linux.Forwarding;

/// <summary>The FR_ACT_* values. All others refuse the packet.</summary>
internal enum RuleAction : byte
{
    LookUp = 1,
    GoTo,
    Nothing,
}

/// <summary>
/// A policy routing rule with all that decides whether a forwarded packet matches. The numbers are those of linux/fib_rules.h.
/// </summary>
internal sealed record FibRule(RoutingRule Known, RuleAction Action)
{
    private const ushort GoToAt = 4, SuppressGroup = 13, SuppressLength = 14, MarkMask = 16, OutputLink = 17, Vrf = 19;
    private const uint Invert = 2;

    // The attributes that RoutingRule or this type holds, and those that select nothing: a realm, and padding.
    private static readonly ushort[] Understood =
        [1, 2, 3, GoToAt, 6, 10, 11, SuppressGroup, SuppressLength, 15, MarkMask, OutputLink, 18, Vrf, 21];

    public bool IsInverted { get; init; }

    /// <summary>The priority at which <see cref="RuleAction.GoTo"/> goes on.</summary>
    public uint? Target { get; init; }

    /// <summary>A route whose prefix is no longer than this is passed over.</summary>
    public int SuppressedLength { get; init; } = -1;

    /// <summary>A route is passed over for the group of its link.</summary>
    public bool SuppressesLinks { get; init; }

    /// <summary>The bits of the mark that count.</summary>
    public uint Mask { get; init; }

    /// <summary>It asks for an output link or a VRF. No packet that is forwarded outside a VRF has either.</summary>
    public bool NeedsBoundLink { get; init; }

    /// <summary>It also selects by something else, such as a port or the type of service.</summary>
    public bool HasOtherSelectors { get; init; }

    /// <summary>In the order in which the kernel tries them. A kernel without policy routing has its two tables.</summary>
    public static IReadOnlyList<FibRule> List(NetlinkSocket socket, AddressFamily family)
    {
        const int FamilyNotSupported = 97;
        var request = new NetlinkRequest(RoutingRules.GetRule, RequestOptions.Dump)
            .Append(new RoutingRules.Header { Family = RoutingRules.NumberOf(family) });
        return socket.TrySend(request, "list routing rules", Errno.NotSupported, FamilyNotSupported) is { } replies
            ? [.. replies.Select(message => Parse(family, message))]
            : [new(new(family, 0) { Table = Route.LocalTable }, RuleAction.LookUp),
                new(new(family, 1) { Table = Route.MainTable }, RuleAction.LookUp)];
    }

    internal static FibRule Parse(AddressFamily family, NetlinkMessage message)
    {
        var (header, attributes) = message.Read<RoutingRules.Header>();
        var known = RoutingRules.Parse(family, message);
        return new(known, (RuleAction)header.Action)
        {
            IsInverted = (header.Flags & Invert) != 0,
            Target = attributes.Value<uint>(GoToAt),
            SuppressedLength = attributes.Value<int>(SuppressLength) ?? -1,
            SuppressesLinks = attributes.Value<int>(SuppressGroup) is not (null or -1),
            Mask = attributes.Value<uint>(MarkMask) ?? (known.Mark is null ? 0 : uint.MaxValue),
            NeedsBoundLink = attributes.Bytes(OutputLink) is not null || attributes.Value<byte>(Vrf) > 0,
            HasOtherSelectors = header.Tos != 0 || attributes.All().Any(attribute => !Understood.Contains(attribute.Type)),
        };
    }
}
