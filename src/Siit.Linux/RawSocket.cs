using System.Net;
using System.Runtime.InteropServices;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>
/// A non-blocking socket that gets a copy of each IPv4 packet of one protocol to one address of this host, reassembled and
/// with its header. .NET's own sockets refuse most protocol numbers.
/// </summary>
public sealed unsafe class RawSocket : IDisposable
{
    // From asm-generic/socket.h and linux/sock_diag.h.
    private const int ForceReceiveBuffer = 33, MemoryInfo = 55, DropsAt = 8;
    private const int ReceiveBuffer = 4 << 20;

    private readonly byte protocol;

    private RawSocket(FileDescriptor descriptor, byte protocol)
    {
        Descriptor = descriptor;
        this.protocol = protocol;
    }

    public FileDescriptor Descriptor { get; }

    /// <summary>The packets that came while the socket was full.</summary>
    public long Drops
    {
        get
        {
            var values = stackalloc uint[DropsAt + 1];
            socklen_t size = sizeof(uint) * (DropsAt + 1);
            return LibC.getsockopt(Descriptor.Number, LibC.SOL_SOCKET, MemoryInfo, values, &size) == 0 ? values[DropsAt] : 0;
        }
    }

    public static RawSocket Open(byte protocol, IPAddress address)
    {
        var number = LibC.socket(LibC.AF_INET, LibC.SOCK_RAW | LibC.SOCK_NONBLOCK | LibC.SOCK_CLOEXEC, protocol);
        if (number < 0)
            throw new LinuxException(Marshal.GetLastPInvokeError(), Attempt(protocol, address), "This needs CAP_NET_RAW");

        RawSocket socket = new(new(number), protocol);
        try
        {
            socket.MoveTo(address);
        }
        catch (LinuxException)
        {
            socket.Dispose();
            throw;
        }

        // Where this is refused, the default size serves.
        var size = ReceiveBuffer;
        _ = LibC.setsockopt(number, LibC.SOL_SOCKET, ForceReceiveBuffer, &size, sizeof(int));
        return socket;
    }

    /// <summary>Receives at this address from now on. Unlike other sockets, a raw one can be bound again.</summary>
    public void MoveTo(IPAddress address)
    {
        sockaddr_in local = new() { sin_family = (ushort)LibC.AF_INET };
        address.TryWriteBytes(new(&local.sin_addr, sizeof(in_addr)), out _);
        if (LibC.bind(Descriptor.Number, (sockaddr*)&local, sizeof(sockaddr_in)) < 0)
            throw new LinuxException(Marshal.GetLastPInvokeError(), Attempt(protocol, address), "It must be an address of this host");
    }

    public void Dispose() => Descriptor.Dispose();

    private static string Attempt(byte protocol, IPAddress address) => $"receive IP protocol {protocol} at {address}";
}
