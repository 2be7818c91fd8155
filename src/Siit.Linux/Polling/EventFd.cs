using System.Runtime.InteropServices;
using Tmds.Linux;

namespace Siit.Linux.Polling;

/// <summary>Wakes threads that wait in an <see cref="Epoll"/>. It stays readable from Signal until Clear.</summary>
public sealed class EventFd : IDisposable
{
    public FileDescriptor Descriptor { get; } =
        new(LinuxException.Check(LibC.eventfd(0, LibC.EFD_CLOEXEC | LibC.EFD_NONBLOCK), "create an eventfd"));

    public void Signal() => Descriptor.Write(MemoryMarshal.AsBytes([1UL]));

    /// <summary>Returns whether it had been signalled.</summary>
    public bool Clear() => Descriptor.Read(stackalloc byte[sizeof(ulong)]) > 0;

    public void Dispose() => Descriptor.Dispose();
}
