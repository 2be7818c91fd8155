using System.Net.Sockets;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging.Abstractions;
using Prometheus;
using Siit.Linux.Tun;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Traffic;
using Siit.Translation.Balancing;

namespace Siit.Relay.Tests.FastPath;

/// <summary>A packet with the work that is still to be done on it.</summary>
internal sealed record Frame(Packet Packet, VirtioNetHeader Offload = default);

/// <summary>A relay in this process, alone in a namespace. Frames go straight into its device, and are taken as they come out.</summary>
/// <remarks>With XDP, a frame is first offered on a link, and goes into the device if XDP leaves it.</remarks>
internal sealed class TappedRelay
{
    public const string XdpLink = "wire";

    private const int SocketLevel = 1, ForceReceiveBuffer = 33, PacketLevel = 263, OffloadHeader = 15, IgnoreOutgoing = 23;

    private readonly Host host;
    private readonly RelayHost relays;
    private readonly Socket socket;
    private readonly byte[] buffer = new byte[TunQueue.LongestFrame];
    private readonly XdpWire? wire;
    private readonly List<Frame> sentByXdp = [];
    private int link;

    public TappedRelay(Lab lab, Datapath datapath, int flowCapacity = FlowTable.DefaultCapacity)
    {
        host = lab.AddHost($"{datapath}");
        host.Sh("nft 'table inet sink { chain arrival { type filter hook prerouting priority raw; policy drop; }; }'");
        if (datapath == Datapath.Xdp)
        {
            wire = new(host, XdpLink);
            host.Sh($"""
                ip neighbour add fe80::2 dev {XdpLink} lladdr {XdpWire.NeighbourAddress(2)}
                ip -4 route add default via inet6 fe80::2 dev {XdpLink}; ip -6 route add default via fe80::2 dev {XdpLink}
                """);
        }

        RelayOptions options = new()
        {
            Datapath = datapath,
            Workers = 1,
            MappingSeriesLimit = 8,
            RestoreSysctls = false,
            FlowCapacity = flowCapacity,
            XdpLease = Wait.Deadline,
        };
        relays = lab.Own(host.Namespace.Run(() => new RelayHost(options, Metrics.NewCustomRegistry(), NullLogger.Instance)));
        socket = host.Socket(AddressFamily.Packet, SocketType.Raw);
        socket.SetOption(SocketLevel, ForceReceiveBuffer, 64 << 20);
        socket.SetOption(PacketLevel, OffloadHeader, 1);
        socket.SetOption(PacketLevel, IgnoreOutgoing, 1);
    }

    public RelaySnapshot Snapshot => relays.Snapshot().Single();

    /// <summary>The kernel's number for the attached program.</summary>
    public int ProgramId => int.Parse(Regex.Match(host.Sh("tc filter show dev siit-default egress"), @" id (\d+)").Groups[1].ValueSpan);

    /// <summary>The packets that have been passed or dropped.</summary>
    public long Handled => Snapshot is var now ? now.Passed.ByDirection.Sum(way => way.Traffic.Packets) + now.Dropped.Values.Sum() : 0;

    /// <summary>XDP's part of what <see cref="Receive"/> last returned.</summary>
    public List<Frame> LastSentByXdp { get; private set; } = [];

    public void Apply(RelayPlan plan)
    {
        host.Namespace.Run(() => relays.Apply([plan]));
        host.Namespace.Run(relays.CatchUp);
        if (link == 0)
            socket.Bind(new LinkEndPoint(link = host.Netlink.Links.Get(plan.DeviceName).Index));
    }

    public void Send(Frame frame)
    {
        // XDP never sees a super-packet. It takes a hop off, which the host's two passes of routing would do on the other paths.
        if (frame.Offload.GsoSize == 0 && wire?.Offer(frame)?.Packet is { } sent)
        {
            sentByXdp.Add(new(sent with { HopLimit = (byte)(sent.HopLimit + 1) }));
            return;
        }

        byte[] bytes = [.. new byte[VirtioNetHeader.Size], .. frame.Packet.ToBytes()];
        frame.Offload.Write(bytes);
        socket.SendTo(bytes, new LinkEndPoint(link, frame.Packet.IsIPv6 ? LinkEndPoint.IPv6 : LinkEndPoint.IPv4));
    }

    /// <summary>Waits for this many frames, and takes any more that are there.</summary>
    public List<Frame> Receive(int atLeast)
    {
        List<Frame> frames = [.. sentByXdp];
        LastSentByXdp = [.. sentByXdp];
        sentByXdp.Clear();
        while (socket.Poll(frames.Count < atLeast ? Wait.Deadline : TimeSpan.Zero, SelectMode.SelectRead))
        {
            var length = socket.Receive(buffer);
            // The header's length is only a hint about buffers.
            var offload = VirtioNetHeader.Read(buffer) with { HeaderLength = 0 };
            frames.Add(new(Packet.Parse(buffer.AsSpan(VirtioNetHeader.Size..length)), offload));
        }

        return frames;
    }
}
