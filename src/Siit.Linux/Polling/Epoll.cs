using Tmds.Linux;

namespace Siit.Linux.Polling;

/// <summary>Waits for descriptors to become readable (or fail), level-triggered.</summary>
public sealed unsafe class Epoll : IDisposable
{
    private const int MostEventsPerWait = 64;

    private readonly FileDescriptor descriptor =
        new(LinuxException.Check(LibC.epoll_create1(LibC.EPOLL_CLOEXEC), "create an epoll instance"));

    /// <summary>May be called while another thread waits.</summary>
    public void Add(FileDescriptor watched, ulong token)
    {
        epoll_event interest = default;
        interest.events = LibC.EPOLLIN;
        interest.data.u64 = token;
        LinuxException.Check(
            LibC.epoll_ctl(descriptor.Number, LibC.EPOLL_CTL_ADD, watched.Number, &interest), "watch a descriptor");
    }

    public void Remove(FileDescriptor watched) => LinuxException.Check(
        LibC.epoll_ctl(descriptor.Number, LibC.EPOLL_CTL_DEL, watched.Number, null), "stop watching a descriptor");

    /// <summary>Fills in the tokens of ready descriptors and returns their count: 0 after the timeout or a signal.</summary>
    public int Wait(Span<ulong> tokens, int timeoutMilliseconds = Timeout.Infinite)
    {
        var capacity = Math.Min(tokens.Length, MostEventsPerWait);
        var events = stackalloc epoll_event[capacity];
        var count = FileDescriptor.CountOrErrno(LibC.epoll_wait(descriptor.Number, events, capacity, timeoutMilliseconds));
        if (count < 0)
            return count == -Errno.Interrupted ? 0 : throw new LinuxException(-count, "wait for descriptors");
        for (var i = 0; i < count; i++)
            tokens[i] = events[i].data.u64;
        return count;
    }

    public void Dispose() => descriptor.Dispose();
}
