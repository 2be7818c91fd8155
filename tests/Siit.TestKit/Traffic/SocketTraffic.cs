using System.Net;
using System.Net.Sockets;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Traffic;

/// <summary>TCP and UDP from a host's own stack.</summary>
public static class SocketTraffic
{
    /// <summary>Bytes that do not repeat, the same on every run.</summary>
    public static byte[] Payload(int length)
    {
        var bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        return bytes;
    }

    public static Socket ConnectTcp(this Host host, string address, int port = EchoServer.DefaultPort) =>
        host.Connect(SocketType.Stream, address, port);

    public static Socket ConnectUdp(this Host host, string address, int port = EchoServer.DefaultPort) =>
        host.Connect(SocketType.Dgram, address, port);

    public static Socket BindUdp(this Host host, string address, int port)
    {
        const int SocketLevel = 1, ForceReceiveBuffer = 33;
        var socket = host.Socket(IPAddress.Parse(address).AddressFamily, SocketType.Dgram);
        // So that a burst is not lost while the test's own thread waits for a core.
        socket.SetOption(SocketLevel, ForceReceiveBuffer, 16 << 20);
        socket.Bind(new IPEndPoint(IPAddress.Parse(address), port));
        return socket;
    }

    public static (byte[] Payload, IPEndPoint Sender) ReceiveDatagram(this Socket socket)
    {
        var buffer = new byte[ushort.MaxValue];
        EndPoint sender = new IPEndPoint(socket.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any, 0);
        var length = socket.ReceiveFrom(buffer, ref sender);
        return (buffer[..length], (IPEndPoint)sender);
    }

    /// <summary>Sends bytes to an <see cref="EchoServer"/> on a connected socket, and fails unless the same come back.</summary>
    public static void Echo(this Socket socket, int length = 100)
    {
        var sent = Payload(length);
        var received = new byte[length];
        if (socket.SocketType == SocketType.Dgram)
        {
            socket.Send(sent);
            received = socket.ReceiveDatagram().Payload;
        }
        else
        {
            // Sending everything first would fill both windows.
            var sender = Background.Start(() => socket.Send(sent));
            using var stream = new NetworkStream(socket);
            stream.ReadExactly(received);
            sender.Join();
        }
        if (!sent.AsSpan().SequenceEqual(received))
            throw new InvalidDataException($"Sent {length} bytes to {socket.RemoteEndPoint}, and {received.Length} others came back");
    }

    /// <summary>The error that an ICMP message about its last datagram has left on a connected UDP socket.</summary>
    public static SocketError ReceiveError(this Socket socket)
    {
        socket.Receive(new byte[1], SocketFlags.None, out var error);
        return error;
    }

    /// <summary>Makes each send of a UDP socket one super-packet of datagrams of this size (UDP_SEGMENT).</summary>
    public static void SetSegmentSize(this Socket socket, int size) => socket.SetOption(level: 17, name: 103, size);

    /// <summary>setsockopt with Linux's own numbers, for what .NET has no name for.</summary>
    public static void SetOption(this Socket socket, int level, int name, int value) =>
        socket.SetRawSocketOption(level, name, BitConverter.GetBytes(value));

    private static Socket Connect(this Host host, SocketType type, string address, int port)
    {
        var socket = host.Socket(IPAddress.Parse(address).AddressFamily, type);
        socket.Connect(IPAddress.Parse(address), port);
        return socket;
    }
}
