using System.Net.Sockets;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>Hands a descriptor to another process, on one byte of a Unix stream socket (SCM_RIGHTS).</summary>
public static unsafe class DescriptorPassing
{
    private const int Rights = 1;

    /// <summary>Sends the byte, with a descriptor or with none.</summary>
    public static void Send(Socket socket, FileDescriptor? descriptor)
    {
        byte carrier = 0;
        iovec data = new() { iov_base = &carrier, iov_len = 1 };
        Control control = new(Control.UsedLength, LibC.SOL_SOCKET, Rights, descriptor?.Number ?? -1, 0);
        var message = Message(&data, descriptor is null ? null : &control);
        LinuxException.Check((int)LibC.sendmsg((int)socket.Handle, &message, LibC.MSG_NOSIGNAL), "send a descriptor");
    }

    /// <summary>Takes the byte, which must be waiting, and returns the descriptor that came with it.</summary>
    public static FileDescriptor? Receive(Socket socket)
    {
        byte carrier;
        iovec data = new() { iov_base = &carrier, iov_len = 1 };
        Control control = default;
        var message = Message(&data, &control);
        var length = LibC.recvmsg((int)socket.Handle, &message, LibC.MSG_DONTWAIT | LibC.MSG_CMSG_CLOEXEC);
        LinuxException.Check((int)length, "receive a descriptor");
        return control is { Length: Control.UsedLength, Type: Rights } ? new(control.Descriptor) : null;
    }

    private static msghdr Message(iovec* data, Control* control) => new()
    {
        msg_iov = data,
        msg_iovlen = 1,
        msg_control = control,
        msg_controllen = control is null ? 0 : (int)Control.UsedLength,
    };

    /// <summary>struct cmsghdr with room for one descriptor, so that the kernel closes any more that were sent.</summary>
    private readonly record struct Control(long Length, int Level, int Type, int Descriptor, int Padding)
    {
        public const long UsedLength = 20;
    }
}
