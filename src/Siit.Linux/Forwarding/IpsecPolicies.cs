using System.Net;
using System.Runtime.InteropServices;
using Siit.Linux.Netlink;

namespace Siit.Linux.Forwarding;

/// <summary>The networks whose packets IPsec would encrypt, or drop for coming in clear. The numbers are those of linux/xfrm.h.</summary>
internal static class IpsecPolicies
{
    internal const int Protocol = 6;

    /// <summary>The XFRMGRP_* bits for policies that change or expire.</summary>
    internal const uint Groups = 0x2 | 0x8;

    private const ushort GetPolicy = 0x15, Templates = 5, InterfaceId = 31;
    private const byte Out = 1, Forward = 2, Allow = 0;

    /// <summary>Null if the kernel has no IPsec, or no way to set it up but PF_KEY.</summary>
    public static NetlinkSocket? TryOpen(uint groups = 0)
    {
        const int ProtocolNotSupported = 93;
        try
        {
            return new(groups, Protocol);
        }
        catch (LinuxException absence) when (absence.Errno == ProtocolNotSupported)
        {
            return null;
        }
    }

    /// <summary>A policy for an xfrm interface is left out, since only a route into that interface brings it to bear.</summary>
    public static IEnumerable<(IPNetwork Source, IPNetwork Destination)> List(NetlinkSocket socket) =>
        from message in socket.Send(new NetlinkRequest(GetPolicy, RequestOptions.Dump), "list IPsec policies")
        let entry = message.Read<Policy>()
        let policy = entry.Header
        where policy is { Direction: Out or Forward, Family: RouteNetlink.IPv4 or RouteNetlink.IPv6 }
        where entry.Attributes.Bytes(InterfaceId) is null && (policy.Action != Allow || entry.Attributes.Bytes(Templates) is not null)
        let size = policy.Family == RouteNetlink.IPv4 ? 4 : 16
        select (NetworkAt(message, 16, size, policy.SourceLength), NetworkAt(message, 0, size, policy.DestinationLength));

    private static IPNetwork NetworkAt(NetlinkMessage message, int start, int size, int length) =>
        NetlinkMessage.NetworkOf(new(message.Payload.Span.Slice(start, size)), length);

    /// <summary>struct xfrm_userpolicy_info, which starts with the destination and the source.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 168)]
    private readonly record struct Policy(
        [field: FieldOffset(40)] ushort Family, [field: FieldOffset(42)] byte DestinationLength, [field: FieldOffset(43)] byte SourceLength,
        [field: FieldOffset(160)] byte Direction, [field: FieldOffset(161)] byte Action);
}
