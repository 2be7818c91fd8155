using System.Net.Sockets;
using System.Runtime.InteropServices;
using Tmds.Linux;

namespace Siit.Benchmarks.Loads;

/// <summary>Sends many messages in one system call.</summary>
internal static partial class Batch
{
    public const int Size = 32;

    /// <summary>Sends <see cref="Size"/> messages of equal length, which lie one after another.</summary>
    public static unsafe void Send(Socket socket, ReadOnlySpan<byte> messages)
    {
        var length = messages.Length / Size;
        var vectors = stackalloc iovec[Size];
        var batch = stackalloc Message[Size];
        fixed (byte* start = messages)
        {
            for (var i = 0; i < Size; i++)
            {
                vectors[i] = new iovec { iov_base = start + i * length, iov_len = length };
                batch[i].Header.msg_iov = vectors + i;
                batch[i].Header.msg_iovlen = 1;
            }

            // What is not sent does not arrive, and only arrivals count.
            _ = SendMany((int)socket.Handle, batch, Size, 0);
        }
    }

    [LibraryImport("libc", EntryPoint = "sendmmsg")]
    private static unsafe partial int SendMany(int socket, Message* messages, uint count, int flags);

    /// <summary>struct mmsghdr.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Message
    {
        public msghdr Header;
        public uint SentLength;
    }
}
