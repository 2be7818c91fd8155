using System.Net.NetworkInformation;
using System.Text;

namespace Siit.Linux.Netlink;

/// <summary>Operations on network interfaces. The numbers are those of linux/rtnetlink.h and linux/if_link.h.</summary>
public sealed class Links(NetlinkSocket socket)
{
    internal const ushort NewLink = 16, DeleteLink = 17, GetLink = 18, SetLink = 19;

    private const ushort Name = 3, Mtu = 4, QueueLength = 13, Info = 18, Alias = 20, Statistics = 23, PerFamily = 26;
    private const ushort HardwareAddress = 1, NamespaceDescriptor = 28;
    private const ushort InfoKind = 1, InfoData = 2, VethPeer = 1, TunQueueCount = 8;
    private const ushort IPv4Configuration = 1, Forwarding = 1, SendRedirects = 6, RpFilter = 8, AcceptLocal = 23;
    private const ushort IPv6AddressGeneration = 8;
    private const uint Up = 0x1, Loopback = 0x8, Running = 0x40;

    public IReadOnlyList<Link> List() =>
        [.. socket.Send(new NetlinkRequest(GetLink, RequestOptions.Dump).Append(new Header()), "list links").Select(Parse)];

    /// <summary>The links of one kind, such as "tun". The kernel passes over all others, which matters beside thousands.</summary>
    public IReadOnlyList<Link> ListOfKind(string kind)
    {
        var request = new NetlinkRequest(GetLink, RequestOptions.Dump).Append(new Header())
            .AddNested(Info, info => info.AddText(InfoKind, kind));

        // A kernel that has not loaded that kind's module lists every link.
        return [.. socket.Send(request, "list links").Select(Parse).Where(link => link.Kind == kind)];
    }

    public Link Get(string name) => Find(name) ?? throw new LinuxException(Errno.NoSuchDevice, $"find link {name}");

    public Link? Find(string name) => Find(new NetlinkRequest(GetLink).Append(new Header()).AddText(Name, name), name);

    public Link? Find(int index) => Find(new NetlinkRequest(GetLink).Append(new Header { Index = index }), $"{index}");

    /// <summary>Creates a veth pair, both ends down, with the peer in another namespace if one is given.</summary>
    public void CreateVeth(string name, string peerName, NetworkNamespace? peerNamespace = null)
    {
        var request = new NetlinkRequest(NewLink, RequestOptions.Create | RequestOptions.Exclusive)
            .Append(new Header())
            .AddText(Name, name)
            .AddNested(Info, info => info.AddText(InfoKind, "veth").AddNested(InfoData, data => data.AddNested(VethPeer, peer =>
            {
                peer.Append(new Header()).AddText(Name, peerName);
                if (peerNamespace is not null)
                    peer.Add(NamespaceDescriptor, peerNamespace.Descriptor.Number);
            })));
        socket.Send(request, $"create veth pair {name} and {peerName}");
    }

    /// <summary>Returns false if it was already gone.</summary>
    public bool Delete(int index) => socket.TrySend(
        new NetlinkRequest(DeleteLink).Append(new Header { Index = index }), $"delete link {index}", Errno.NoSuchDevice) != null;

    public void Set(int index, LinkSettings settings)
    {
        var request = new NetlinkRequest(SetLink).Append(new Header { Index = index });
        if (settings.Mtu is { } mtu)
            request.Add(Mtu, mtu);
        if (settings.TransmitQueueLength is { } length)
            request.Add(QueueLength, length);
        if (settings.Alias is { } alias)
            request.AddBytes(Alias, Encoding.UTF8.GetBytes(alias));
        request.AddNested(PerFamily, families => AddPerFamily(families, settings));
        socket.Send(request, $"configure link {index}");

        // Within one request the kernel would bring the link up first, and make the address that it was told not to.
        if (settings.Up is { } up)
        {
            var state = new Header { Index = index, Flags = up ? Up : 0, Change = Up };
            socket.Send(new NetlinkRequest(SetLink).Append(state), $"set link {index} {(up ? "up" : "down")}");
        }
    }

    private static void AddPerFamily(NetlinkRequest families, LinkSettings settings)
    {
        (ushort Setting, int? Value)[] ipv4 =
        [
            (Forwarding, Number(settings.IPv4Forwarding)),
            (SendRedirects, Number(settings.SendRedirects)),
            (RpFilter, (int?)settings.ReversePathFilter),
            (AcceptLocal, Number(settings.AcceptLocal)),
        ];
        if (ipv4.Any(entry => entry.Value is not null))
        {
            families.AddNested(RouteNetlink.IPv4, family => family.AddNested(IPv4Configuration, configuration =>
            {
                foreach (var (setting, value) in ipv4.Where(entry => entry.Value is not null))
                    configuration.Add(setting, value!.Value);
            }));
        }
        if (settings.GenerateIPv6Address is { } generate)
            families.AddNested(RouteNetlink.IPv6, family => family.Add(IPv6AddressGeneration, (byte)(generate ? 0 : 1)));

        static int? Number(bool? value) => value is { } set ? (set ? 1 : 0) : null;
    }

    private Link? Find(NetlinkRequest request, string which) =>
        socket.TrySend(request, $"find link {which}", Errno.NoSuchDevice) is [var reply] ? Parse(reply) : null;

    internal static Link Parse(NetlinkMessage message)
    {
        var (header, attributes) = message.Read<Header>();
        var kind = attributes.Nested(Info).Text(InfoKind);
        return new Link(
            header.Index, attributes.Text(Name) ?? "", kind, attributes.Text(Alias),
            new PhysicalAddress(attributes.Bytes(HardwareAddress)?.ToArray() ?? []),
            attributes.Value<int>(Mtu) ?? 0, attributes.Value<int>(QueueLength) ?? 0,
            IsUp: (header.Flags & Up) != 0, IsRunning: (header.Flags & Running) != 0, IsLoopback: (header.Flags & Loopback) != 0,
            attributes.Value<Counters>(Statistics)?.TransmitDrops ?? 0)
        {
            OpenQueues = kind == "tun" ? attributes.Nested(Info).Nested(InfoData).Value<int>(TunQueueCount) : null,
            ReceiveDrops = attributes.Value<Counters>(Statistics)?.ReceiveDrops ?? 0,
        };
    }

    /// <summary>struct ifinfomsg.</summary>
    internal readonly record struct Header(byte Family, byte Padding, ushort Type, int Index, uint Flags, uint Change);

    /// <summary>The start of struct rtnl_link_stats64.</summary>
    private readonly record struct Counters(
        ulong ReceivedPackets, ulong TransmittedPackets, ulong ReceivedBytes, ulong TransmittedBytes,
        ulong ReceiveErrors, ulong TransmitErrors, ulong ReceiveDrops, ulong TransmitDrops);
}
