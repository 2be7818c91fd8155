using Siit.Linux.Polling;

namespace Siit.Linux.Netlink;

[Flags]
public enum NetworkChanges
{
    None = 0,
    Links = 1,
    Addresses = 2,
    Routes = 4,
    All = Links | Addresses | Routes,
}

/// <summary>
/// Tells what kinds of things changed in the network namespace that this was made in; the caller then reads them afresh.
/// The kernel says nothing of IPv4 routes that go with their link or address, so watch those too. For one thread at a time.
/// </summary>
public sealed class NetworkMonitor : IDisposable
{
    // The RTMGRP_* bits, IPv4 and IPv6 together.
    private const uint LinkGroups = 0x1, AddressGroups = 0x10 | 0x100, RouteGroups = 0x40 | 0x400;

    private readonly NetworkChanges watched;
    private readonly NetlinkSocket socket;
    private readonly EventFd cancelled = new();
    private readonly Epoll epoll = new();

    public NetworkMonitor(NetworkChanges watched = NetworkChanges.All)
    {
        this.watched = watched;
        socket = new NetlinkSocket(
            (watched.HasFlag(NetworkChanges.Links) ? LinkGroups : 0) |
            (watched.HasFlag(NetworkChanges.Addresses) ? AddressGroups : 0) |
            (watched.HasFlag(NetworkChanges.Routes) ? RouteGroups : 0));
        epoll.Add(socket.Descriptor, 0);
        epoll.Add(cancelled.Descriptor, 0);
    }

    /// <summary>Readable while changes wait, for a caller with an <see cref="Epoll"/> of its own.</summary>
    public FileDescriptor Descriptor => socket.Descriptor;

    /// <summary>Blocks until something has changed. Returns None only once cancelled.</summary>
    public NetworkChanges Wait(CancellationToken cancellation)
    {
        cancelled.Clear();
        using var registration = cancellation.Register(cancelled.Signal);
        Span<ulong> ready = stackalloc ulong[1];
        while (!cancellation.IsCancellationRequested)
        {
            if (Drain() is var changes and not NetworkChanges.None)
                return changes;
            epoll.Wait(ready);
        }
        return NetworkChanges.None;
    }

    /// <summary>What has changed since the last call. Never blocks.</summary>
    public NetworkChanges Drain()
    {
        var changes = NetworkChanges.None;
        while (true)
        {
            var result = socket.ReceiveWaiting(out var datagram);
            if (result == -Errno.TryAgain)
                return changes;
            if (result == -Errno.NoBufferSpace)
                changes = watched; // Notifications were lost, so anything may have changed.
            else if (result < 0)
                throw new LinuxException(-result, "watch the network");
            foreach (var message in NetlinkMessage.Parse(datagram))
                changes |= KindOf(message);
        }
    }

    public void Dispose()
    {
        epoll.Dispose();
        cancelled.Dispose();
        socket.Dispose();
    }

    private static NetworkChanges KindOf(NetlinkMessage message) => message.Type switch
    {
        Links.NewLink or Links.DeleteLink => NetworkChanges.Links,
        Addresses.NewAddress or Addresses.DeleteAddress => NetworkChanges.Addresses,
        Routes.NewRoute or Routes.DeleteRoute => NetworkChanges.Routes,
        _ => NetworkChanges.None,
    };
}
