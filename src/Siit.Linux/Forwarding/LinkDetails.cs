using Siit.Linux.Netlink;

namespace Siit.Linux.Forwarding;

/// <summary>A link with its place among the others, and its XDP program. The numbers are those of linux/if_link.h.</summary>
internal sealed record LinkDetails(Link Link)
{
    private const ushort Address = 1, Name = 3, ParentAt = 5, MasterAt = 10, Info = 18, ParentNamespace = 37, TargetNamespace = 46;
    private const ushort GsoSize = 41, GroSize = 58, GsoIPv4Size = 63, GroIPv4Size = 64;
    private const ushort InfoKind = 1, InfoData = 2, MemberKind = 4, MemberData = 5, VlanId = 1, VlanProtocol = 5, MemberState = 1;
    private const ushort Ethernet = 1, VlanInNetworkOrder = 0x0081;

    /// <summary>As <see cref="EthernetAddresses"/> has it. Zero unless the link is an Ethernet.</summary>
    public ulong EthernetAddress { get; init; }

    /// <summary>The bond, bridge or VRF that it belongs to.</summary>
    public int? Master { get; init; }

    /// <summary>It is a member of a bond, which drops the frames that arrive on it.</summary>
    public bool IsStandby { get; init; }

    /// <summary>Set for an IEEE 802.1Q VLAN of a link in this namespace.</summary>
    public (int Parent, int Id)? Vlan { get; init; }

    /// <summary>The id of its XDP program, in any mode.</summary>
    public uint? XdpProgram { get; init; }

    /// <summary>The longest IPv6 super-packet that a sender makes for it.</summary>
    public int LongestIPv6Sent { get; init; }

    /// <summary>The longest IPv4 super-packet that it takes whole. Zero before Linux 6.3.</summary>
    public int LongestIPv4Sent { get; init; }

    /// <summary>The longest super-packets that it makes of arriving segments.</summary>
    public (int IPv4, int IPv6) LongestMerged { get; init; }

    /// <summary>Set for a veth whose peer is in another namespace.</summary>
    public (int Namespace, int Index)? Peer { get; init; }

    public IReadOnlyList<string> AlternativeNames { get; init; } = [];

    public static LinkDetails? Find(NetlinkSocket socket, string name) => Find(socket, Request().AddText(Name, name));

    public static LinkDetails? Find(NetlinkSocket socket, int index) => Find(socket, Request(index));

    /// <summary>Null if there is no such peer, or this process may not look into its namespace.</summary>
    public LinkDetails? FindPeer(NetlinkSocket socket)
    {
        if (Peer is not var (space, index))
            return null;

        var request = Request(index).Add(TargetNamespace, space);
        var replies = socket.TrySend(request, "find a link's peer", Errno.NoSuchDevice, Errno.Invalid, Errno.AccessDenied);
        return replies is [var reply] ? Parse(reply) : null;
    }

    public static IEnumerable<LinkDetails> List(NetlinkSocket socket) => List(socket, Request(options: RequestOptions.Dump));

    public static IEnumerable<LinkDetails> ListVlans(NetlinkSocket socket) =>
        List(socket, Request(options: RequestOptions.Dump).AddNested(Info, info => info.AddText(InfoKind, "vlan")))
            .Where(link => link.Vlan is not null);

    public static IEnumerable<LinkDetails> ListMembers(NetlinkSocket socket, int master) =>
        List(socket, Request(options: RequestOptions.Dump).Add(MasterAt, master)).Where(link => link.Master == master);

    internal static LinkDetails Parse(NetlinkMessage message)
    {
        var (header, attributes) = message.Read<Links.Header>();
        var link = Links.Parse(message);
        var info = attributes.Nested(Info);
        var isVlan = link.Kind == "vlan" && attributes.Bytes(ParentNamespace) is null &&
            info.Nested(InfoData).Value<ushort>(VlanProtocol) == VlanInNetworkOrder;
        var programs = attributes.Nested(XdpHook.Attribute);
        return new(link)
        {
            EthernetAddress = header.Type == Ethernet ? EthernetAddresses.Read(attributes.Bytes(Address)) : 0,
            Master = attributes.Value<int>(MasterAt),
            IsStandby = info.Text(MemberKind) == "bond" && info.Nested(MemberData).Value<byte>(MemberState) > 0,
            Vlan = isVlan ? (attributes.Value<int>(ParentAt) ?? 0, info.Nested(InfoData).Value<ushort>(VlanId) ?? 0) : null,
            XdpProgram = programs.Value<uint>(XdpHook.OnlyProgram) ?? programs.Value<uint>(XdpHook.NativeProgram),
            LongestIPv6Sent = attributes.Value<int>(GsoSize) ?? 0,
            LongestIPv4Sent = attributes.Value<int>(GsoIPv4Size) ?? 0,
            LongestMerged = (attributes.Value<int>(GroIPv4Size) ?? 0, attributes.Value<int>(GroSize) ?? 0),
            Peer = link.Kind == "veth" && attributes.Value<int>(ParentNamespace) is { } space
                ? (space, attributes.Value<int>(ParentAt) ?? 0)
                : null,
            AlternativeNames = [.. attributes.Nested(XdpHook.Properties).AllText(XdpHook.AlternativeName)],
        };
    }

    private static NetlinkRequest Request(int index = 0, RequestOptions options = RequestOptions.None) =>
        new NetlinkRequest(Links.GetLink, options).Append(new Links.Header { Index = index });

    private static LinkDetails? Find(NetlinkSocket socket, NetlinkRequest request) =>
        socket.TrySend(request, "find a link", Errno.NoSuchDevice) is [var reply] ? Parse(reply) : null;

    private static IEnumerable<LinkDetails> List(NetlinkSocket socket, NetlinkRequest request) =>
        socket.Send(request, "list links").Select(Parse);
}
