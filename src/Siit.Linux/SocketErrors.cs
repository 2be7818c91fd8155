using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>An ICMP error about a packet that a socket sent.</summary>
/// <param name="Errno">What the kernel makes of its type and code.</param>
/// <param name="Sender">Null if it is this host that refused the packet.</param>
/// <param name="Mtu">For a packet that was too big.</param>
public sealed record ReportedError(int Errno, IPAddress? Sender, int Mtu);

/// <summary>A socket's error queue: IP_RECVERR in ip(7).</summary>
public static unsafe class SocketErrors
{
    // One control message: struct cmsghdr, struct sock_extended_err, and the sender's sockaddr.
    private const int ErrorOffset = 16, InfoOffset = ErrorOffset + 8, SenderOffset = ErrorOffset + 16;

    // AF_INET and AF_INET6.
    private const ushort IPv4Family = 2, IPv6Family = 10;

    public static void QueueErrors(this Socket socket)
    {
        var isIPv6 = socket.AddressFamily == AddressFamily.InterNetworkV6;
        socket.SetRawSocketOption(isIPv6 ? LibC.IPPROTO_IPV6 : LibC.IPPROTO_IP, isIPv6 ? 25 : 11, BitConverter.GetBytes(1));
    }

    /// <summary>Null if none is waiting.</summary>
    public static ReportedError? TakeError(this Socket socket)
    {
        const int Size = 128;
        var control = stackalloc byte[Size];
        msghdr message = new() { msg_control = control, msg_controllen = Size };
        if (LibC.recvmsg((int)socket.Handle, &message, LibC.MSG_ERRQUEUE | LibC.MSG_DONTWAIT) < 0)
            return null;

        ReadOnlySpan<byte> bytes = new(control, Size);
        var sender = bytes[SenderOffset..];
        return new(
            MemoryMarshal.Read<int>(bytes[ErrorOffset..]),
            MemoryMarshal.Read<ushort>(sender) switch
            {
                IPv4Family => new IPAddress(sender.Slice(4, 4)),
                IPv6Family => new IPAddress(sender.Slice(8, 16)),
                _ => null,
            },
            MemoryMarshal.Read<int>(bytes[InfoOffset..]));
    }
}
