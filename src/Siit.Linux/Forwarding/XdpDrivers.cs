using System.Text;
using Siit.Linux.Netlink;
using Tmds.Linux;

namespace Siit.Linux.Forwarding;

/// <summary>The NETDEV_XDP_ACT_* bits of linux/netdev.h.</summary>
[Flags]
internal enum XdpAbilities : ulong
{
    None = 0,
    Runs = 1,
    Redirects = 2,

    /// <summary>Without this, a frame that is redirected to the link is lost.</summary>
    Sends = 4,

    /// <summary>It can send a frame of several buffers, as a jumbo frame is.</summary>
    SendsJumbo = 64,
}

/// <summary>What the links' drivers can do with XDP. Linux tells that since 6.3, by the generic netlink family "netdev".</summary>
internal sealed class XdpDrivers : IDisposable
{
    internal const int GenericNetlink = 16;

    private const ushort Controller = 0x10, FamilyId = 1, FamilyName = 2, Groups = 7, GroupName = 1, GroupId = 2;
    private const ushort LinkIndex = 1, Features = 3;
    private const byte GetFamily = 3, GetDevice = 1;

    // From linux/ethtool.h.
    private const int GetDriver = 0x03, GetFlags = 0x25, ReceivesVlans = 1 << 8;

    // These have ndo_xdp_xmit in Linux 6.1. So has veth, but that works only while the peer polls, which nothing shows.
    private static readonly string[] KnownSenders =
        ["bnxt_en", "ena", "i40e", "ice", "igb", "igc", "ixgbe", "mlx5_core", "sfc", "virtio_net"];

    private readonly NetlinkSocket _socket = new(protocol: GenericNetlink);
    private readonly ushort? _family;

    public XdpDrivers()
    {
        var request = new NetlinkRequest(Controller).Append(new Header(GetFamily)).AddText(FamilyName, "netdev");
        if (_socket.TrySend(request, "find the netlink family netdev", Errno.NoEntry) is not [var reply])
            return;

        var attributes = reply.Read<Header>().Attributes;
        _family = attributes.Value<ushort>(FamilyId);
        ChangeGroup = attributes.Nested(Groups).All().Where(group => group.Content.Text(GroupName) == "mgmt")
            .Select(group => group.Content.Value<uint>(GroupId)).FirstOrDefault();
    }

    /// <summary>The group of notifications that tell of a change in a link's abilities.</summary>
    public uint? ChangeGroup { get; }

    /// <summary>Some drivers gain abilities with a program. Null if this kernel cannot tell, and the driver is not known to send.</summary>
    public XdpAbilities? AbilitiesOf(Link link)
    {
        if (_family is not { } family)
            return KnownSenders.Contains(DriverOf(link)) ? XdpAbilities.Runs | XdpAbilities.Redirects | XdpAbilities.Sends : null;

        // bnxt_en claims to send frames of several buffers, and sends only the first buffer of one that is redirected to it.
        var untrue = DriverOf(link) == "bnxt_en" ? XdpAbilities.SendsJumbo : XdpAbilities.None;
        var request = new NetlinkRequest(family).Append(new Header(GetDevice)).Add(LinkIndex, link.Index);
        return _socket.TrySend(request, $"ask what {link.Name} can do with XDP", Errno.NoSuchDevice) is [var reply]
            ? reply.Read<Header>().Attributes.Value<XdpAbilities>(Features) & ~untrue
            : XdpAbilities.None;
    }

    public string DriverOf(Link link) => Encoding.ASCII.GetString(AskEthtool(link, GetDriver), sizeof(int), 32).Split('\0')[0];

    /// <summary>Whether the card takes a frame's VLAN tag off before XDP sees the frame.</summary>
    public bool StripsTags(Link link) => (BitConverter.ToInt32(AskEthtool(link, GetFlags), sizeof(int)) & ReceivesVlans) != 0;

    public void Dispose() => _socket.Dispose();

    /// <summary>
    /// By SIOCETHTOOL, which any socket takes. The answer starts with the command's number, and is zeroes after a refusal.
    /// </summary>
    private unsafe byte[] AskEthtool(Link link, int command)
    {
        const int Ethtool = 0x8946, LongestAnswer = 196, RequestSize = 40, NameSize = 16;
        var answer = new byte[LongestAnswer];
        var request = stackalloc byte[RequestSize];
        BitConverter.TryWriteBytes(answer, command);
        Encoding.UTF8.GetBytes(link.Name, new Span<byte>(request, NameSize - 1));
        fixed (byte* first = answer)
        {
            *(byte**)(request + NameSize) = first;
            _ = LibC.ioctl(_socket.Descriptor.Number, Ethtool, request);
        }

        return answer;
    }

    /// <summary>struct genlmsghdr.</summary>
    private readonly record struct Header(byte Command, byte Version = 1, ushort Reserved = 0);
}
