using Siit.Linux.Polling;

namespace Siit.Linux.Netlink;

/// <summary>
/// Each change to the links, addresses, routes and forwarding of the network namespace that this was made in. Unlike
/// <see cref="NetworkMonitor"/>, it lets the caller pass over the changes that do not concern it. For one thread at a time.
/// </summary>
public sealed class NetworkEvents : IDisposable
{
    // The RTMGRP_* bits, and those of RTNLGRP_IPV4_NETCONF and RTNLGRP_IPV6_NETCONF.
    private const uint Groups = 0x1 | 0x10 | 0x100 | 0x40 | 0x400 | 1 << 23 | 1 << 24;

    // A few thousand notifications, for the bursts of a routing daemon.
    private const int ReceiveRoom = 2 << 20;
    private const int MostPerWait = 256;

    private readonly NetlinkSocket socket = new(Groups);
    private readonly EventFd cancelled = new();
    private readonly Epoll epoll = new();

    public NetworkEvents()
    {
        socket.SetReceiveRoom(ReceiveRoom);
        epoll.Add(socket.Descriptor, 0);
        epoll.Add(cancelled.Descriptor, 0);
    }

    /// <summary>The next events, in order. None if the time passes first, or once cancelled.</summary>
    public IReadOnlyList<NetworkEvent> Wait(TimeSpan timeout, CancellationToken cancellation)
    {
        cancelled.Clear();
        using (cancellation.Register(cancelled.Signal))
            epoll.Wait(stackalloc ulong[1], (int)Math.Max(timeout.TotalMilliseconds, 0));

        List<NetworkEvent> events = [];
        while (events.Count < MostPerWait && socket.ReceiveWaiting(out var datagram) is not -Errno.TryAgain and var result)
        {
            if (result == -Errno.NoBufferSpace)
                return DiscardBacklog();
            if (result < 0)
                throw new LinuxException(-result, "watch the network");
            events.AddRange(NetlinkMessage.Parse(datagram).Select(NetworkEvent.Parse).OfType<NetworkEvent>());
        }

        return events;
    }

    public void Dispose()
    {
        epoll.Dispose();
        cancelled.Dispose();
        socket.Dispose();
    }

    /// <summary>The waiting notifications are older than the lost ones, and would mislead a caller that has listed afresh.</summary>
    private NetworkEvent[] DiscardBacklog()
    {
        while (socket.ReceiveWaiting(out _) > 0)
            continue;
        return [new EventsLost()];
    }
}
