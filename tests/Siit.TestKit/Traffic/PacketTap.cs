using System.Buffers.Binary;
using System.Diagnostics;
using System.Net.Sockets;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Traffic;

/// <summary>
/// Captures the IP packets that reach a host from one neighbour, and sends that neighbour packets made by hand.
/// It sees what the kernel holds: with offloads on, super-packets and unfinished checksums.
/// </summary>
public sealed class PacketTap
{
    private const int EthernetHeaderSize = 14;
    private const int SocketLevel = 1, ForceReceiveBuffer = 33, PacketLevel = 263, IgnoreOutgoing = 23;

    private readonly Socket socket;
    private readonly byte[] hardwareAddresses;
    private readonly byte[] frame = new byte[128 * 1024];

    public PacketTap(Host host, Host neighbour)
    {
        var link = host.LinkTo(neighbour);
        hardwareAddresses = [.. neighbour.LinkTo(host).HardwareAddress.GetAddressBytes(), .. link.HardwareAddress.GetAddressBytes()];
        socket = host.Socket(AddressFamily.Packet, SocketType.Raw);
        socket.SetOption(SocketLevel, ForceReceiveBuffer, 64 << 20);
        socket.SetOption(PacketLevel, IgnoreOutgoing, 1);
        socket.Bind(new LinkEndPoint(link.Index));
    }

    /// <summary>Sends an IPv4 or IPv6 packet exactly as given.</summary>
    public void Send(ReadOnlySpan<byte> packet)
    {
        var type = packet[0] >> 4 == 4 ? LinkEndPoint.IPv4 : LinkEndPoint.IPv6;
        socket.Send((byte[])[.. hardwareAddresses, (byte)(type >> 8), (byte)type, .. packet]);
    }

    /// <summary>Waits for the next packet that matches, and discards those before it.</summary>
    public byte[] Receive(Func<byte[], bool> wanted)
    {
        var clock = Stopwatch.StartNew();
        while (clock.Elapsed < Wait.Deadline && socket.Poll(Wait.Deadline, SelectMode.SelectRead))
        {
            if (Next() is { } packet && wanted(packet))
                return packet;
        }
        throw new TimeoutException("The packet did not arrive");
    }

    /// <summary>Every packet that has arrived and was not yet taken.</summary>
    public IReadOnlyList<byte[]> Drain()
    {
        List<byte[]> packets = [];
        while (socket.Poll(0, SelectMode.SelectRead))
        {
            if (Next() is { } packet)
                packets.Add(packet);
        }
        return packets;
    }

    // Null for ARP, neighbour discovery and multicast, which no test is about.
    private byte[]? Next()
    {
        var length = socket.Receive(frame);
        var packet = frame[EthernetHeaderSize..length];
        var isMulticast = (frame[0] & 1) != 0;
        return BinaryPrimitives.ReadUInt16BigEndian(frame.AsSpan(12)) switch
        {
            LinkEndPoint.IPv4 when !isMulticast => packet,
            LinkEndPoint.IPv6 when !isMulticast && !(packet.Length > 40 && packet[6] == 58 && packet[40] is >= 133 and <= 137) => packet,
            _ => null,
        };
    }
}
