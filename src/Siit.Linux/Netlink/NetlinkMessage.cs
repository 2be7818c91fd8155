using System.Net;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Siit.Linux.Netlink;

/// <summary>struct nlmsghdr.</summary>
internal readonly record struct NetlinkHeader(int Length, ushort Type, ushort Flags, uint Sequence, uint Port);

/// <summary>One message from the kernel. Reading past its end is a <see cref="LinuxException"/>.</summary>
public readonly record struct NetlinkMessage(ushort Type, ushort Flags, uint Sequence, ReadOnlyMemory<byte> Payload)
{
    internal const int HeaderSize = 16;

    /// <summary>Splits a datagram into its messages.</summary>
    public static IEnumerable<NetlinkMessage> Parse(ReadOnlyMemory<byte> datagram)
    {
        while (!datagram.IsEmpty)
        {
            var header = ReadChecked<NetlinkHeader>(datagram.Span);
            if (header.Length < HeaderSize || header.Length > datagram.Length)
                throw Malformed();
            yield return new(header.Type, header.Flags, header.Sequence, datagram[HeaderSize..header.Length]);
            datagram = datagram[Math.Min(Align(header.Length), datagram.Length)..];
        }
    }

    /// <summary>The structure that opens the message, and the attributes after it.</summary>
    public (T Header, NetlinkAttributes Attributes) Read<T>() where T : unmanaged =>
        (ReadChecked<T>(Payload.Span), new(Payload[Math.Min(Align(Unsafe.SizeOf<T>()), Payload.Length)..]));

    internal static int Align(int length) => (length + 3) & ~3;

    internal static T ReadChecked<T>(ReadOnlySpan<byte> bytes) where T : unmanaged =>
        MemoryMarshal.TryRead(bytes, out T value) ? value : throw Malformed();

    internal static IPNetwork NetworkOf(IPAddress address, int length) =>
        length <= address.GetAddressBytes().Length * 8 ? new(address, length) : throw Malformed();

    internal static LinuxException Malformed() => new(Errno.BadMessage, "read a netlink reply");
}
