using System.Net.Sockets;
using Siit.Linux.Tun;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Traffic;

namespace Siit.Relay.Tests.FastPath;

/// <summary>A frame that a host has sent on one of its links.</summary>
/// <param name="Receiver">The last byte of the Ethernet address that it went to.</param>
internal sealed record Departure(string Link, int Receiver, Packet Packet);

/// <summary>
/// Links from a relay's host to a peer that only listens. A frame that is offered on the first link is either sent on by XDP, or seen by
/// the host's stack. The host's neighbours are the test's own entries, with the addresses of <see cref="NeighbourAddress"/>.
/// </summary>
internal sealed class XdpWire
{
    private const int SocketLevel = 1, ForceReceiveBuffer = 33, PacketLevel = 263, OffloadHeader = 15, IgnoreOutgoing = 23;
    private const int EthernetLength = 14;

    private static readonly byte[] Sender = [2, 0, 0, 0, 1, 1];

    private readonly Dictionary<Socket, string> exits = [];
    private readonly Socket entrance, stack;
    private readonly byte[] buffer = new byte[TunQueue.LongestFrame];

    public XdpWire(Host host, params string[] links)
    {
        Peer = host.Lab.AddHost("peer");
        Peer.SetSysctl("net/ipv6/conf/default/disable_ipv6", "1");
        foreach (var link in links)
        {
            // A veth takes XDP's frames only while its peer polls, as it does for GRO. With no time to wait, that merges no frames.
            host.Netlink.Links.CreateVeth(link, link, Peer.Namespace);
            Peer.Sh($"ip link set dev {link} mtu 3000 up; ethtool -K {link} gro on");
            host.Sh($"ip link set dev {link} mtu 3000 up");
            Wait.Until(() => host.Netlink.Links.Get(link).IsRunning && Peer.Netlink.Links.Get(link).IsRunning, $"the link {link}");
            exits[Listen(Peer, link)] = link;
        }

        HostAddress = host.Netlink.Links.Get(links[0]).HardwareAddress.GetAddressBytes();
        stack = Listen(host, links[0]);
        entrance = Peer.Socket(AddressFamily.Packet, SocketType.Raw);
        entrance.SetOption(PacketLevel, OffloadHeader, 1);
        entrance.Bind(new LinkEndPoint(Peer.Netlink.Links.Get(links[0]).Index, etherType: 0));
    }

    /// <summary>Before this, the kernel does not tell a relay that a veth's peer polls.</summary>
    public static bool CanSend { get; } = Environment.OSVersion.Version >= new Version(6, 3);

    public Host Peer { get; }

    public byte[] HostAddress { get; }

    public static string NeighbourAddress(int number) => $"02:00:00:00:00:{number:x2}";

    /// <summary>Null if XDP has left the frame to the stack.</summary>
    public Departure? Offer(Frame frame) => Offer(FrameOf(frame.Packet), frame.Offload);

    /// <inheritdoc cref="Offer(Frame)"/>
    public Departure? Offer(byte[] frame, VirtioNetHeader offload = default)
    {
        Send(frame, offload);

        // The stack sees a frame before it can forward it.
        for (List<Socket> ready; !(ready = Ready([stack, .. exits.Keys])).Contains(stack);)
        {
            Assert.True(ready.Count > 0, "The frame was lost");
            if (Read(ready[0]) is { } departure)
                return departure;
        }

        Assert.Equal(frame, buffer[..stack.Receive(buffer)]);
        return null;
    }

    public void Send(byte[] frame, VirtioNetHeader offload = default)
    {
        byte[] bytes = [.. new byte[VirtioNetHeader.Size], .. frame];
        (offload.Flags == 0 ? offload : offload with { ChecksumStart = (ushort)(offload.ChecksumStart + EthernetLength) }).Write(bytes);
        entrance.Send(bytes);
    }

    /// <summary>For a link that the peer has taken down.</summary>
    public void Ignore(string link) => exits.Remove(exits.Single(exit => exit.Value == link).Key);

    /// <summary>Waits for a frame that the stack forwards. Null if none comes.</summary>
    public Departure? Receive()
    {
        for (List<Socket> ready; (ready = Ready([.. exits.Keys])).Count > 0;)
        {
            if (Read(ready[0]) is { } departure)
                return departure;
        }

        return null;
    }

    public byte[] FrameOf(Packet packet) =>
        [.. HostAddress, .. Sender, .. Bytes.Of16(packet.IsIPv6 ? LinkEndPoint.IPv6 : LinkEndPoint.IPv4), .. packet.ToBytes()];

    private static Socket Listen(Host host, string link)
    {
        var socket = host.Socket(AddressFamily.Packet, SocketType.Raw);
        socket.SetOption(SocketLevel, ForceReceiveBuffer, 16 << 20);
        socket.SetOption(PacketLevel, IgnoreOutgoing, 1);
        socket.Bind(new LinkEndPoint(host.Netlink.Links.Get(link).Index));
        return socket;
    }

    private static List<Socket> Ready(List<Socket> sockets)
    {
        Socket.Select(sockets, null, null, Wait.Deadline);
        return sockets;
    }

    /// <summary>Null for a frame that is not to one of the test's neighbours.</summary>
    private Departure? Read(Socket exit)
    {
        var frame = buffer[..exit.Receive(buffer)];
        return frame is [2, 0, 0, 0, 0, var receiver, ..] && frame.At16(12) is LinkEndPoint.IPv4 or LinkEndPoint.IPv6
            ? new(exits[exit], receiver, Packet.Parse(frame.AsSpan(EthernetLength)))
            : null;
    }
}
