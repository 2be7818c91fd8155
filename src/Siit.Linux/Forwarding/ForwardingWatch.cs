using Siit.Linux.Netlink;
using Siit.Linux.Polling;

namespace Siit.Linux.Forwarding;

/// <summary>Hears of all that changes where this network namespace forwards a packet.</summary>
internal sealed class ForwardingWatch : IDisposable
{
    // The RTNLGRP_* numbers: links, neighbours, IPv4 addresses, routes and rules, the same of IPv6, both families' settings, and next hops.
    private static readonly uint[] RoutingGroups = [1, 3, 5, 7, 8, 9, 11, 19, 24, 25, 32];

    private const int ReceiveRoom = 2 << 20, MostPerDrain = 4096;

    private readonly NetlinkSocket _routing = new();
    private readonly List<NetlinkSocket> _all;
    private readonly EventFd _woken = new();
    private readonly Epoll _epoll = new();

    public ForwardingWatch(XdpDrivers drivers)
    {
        _all = [_routing];
        _routing.SetReceiveRoom(ReceiveRoom);
        Array.ForEach(RoutingGroups, _routing.Join);
        if (IpsecPolicies.TryOpen(IpsecPolicies.Groups) is { } ipsec)
            _all.Add(ipsec);
        if (drivers.ChangeGroup is { } group)
        {
            _all.Add(new(protocol: XdpDrivers.GenericNetlink));
            _all[^1].Join(group);
        }

        foreach (var descriptor in _all.Select(socket => socket.Descriptor).Append(_woken.Descriptor))
            _epoll.Add(descriptor, 0);
    }

    /// <summary>Returns when there is something to drain, when the time has passed, or after <see cref="Wake"/>.</summary>
    public void Wait(long milliseconds)
    {
        _epoll.Wait(stackalloc ulong[1], (int)Math.Max(milliseconds, 0));
        _woken.Clear();
    }

    public void Wake() => _woken.Signal();

    /// <summary>Takes the notifications that are waiting. Returns whether anything but a neighbour may have changed.</summary>
    /// <param name="usesTable">Whether the routes of a table matter.</param>
    /// <param name="hear">Gets each neighbour's new state, and whether its entry is gone.</param>
    public bool Drain(Func<uint, bool> usesTable, Action<Neighbour, bool> hear)
    {
        var hasChanged = false;
        foreach (var socket in _all)
        {
            for (var count = 0; socket.ReceiveWaiting(out var datagram) is not -Errno.TryAgain and var result; count++)
            {
                // Notifications were lost, or come as fast as they are read.
                hasChanged |= result < 0 || count == MostPerDrain || socket != _routing;
                if (count == MostPerDrain)
                    break;
                foreach (var message in socket == _routing ? NetlinkMessage.Parse(datagram) : [])
                    hasChanged |= Matters(message, usesTable, hear);
            }
        }

        return hasChanged;
    }

    public void Dispose()
    {
        _epoll.Dispose();
        _woken.Dispose();
        _all.ForEach(socket => socket.Dispose());
    }

    private static bool Matters(NetlinkMessage message, Func<uint, bool> usesTable, Action<Neighbour, bool> hear)
    {
        if (message.Type is Routes.NewRoute or Routes.DeleteRoute)
            return usesTable(FibRoute.TableOf(message));
        if (message.Type is not (Neighbour.NewNeighbour or Neighbour.DeleteNeighbour))
            return true;

        if (Neighbour.Parse(message) is { } neighbour)
            hear(neighbour, message.Type == Neighbour.DeleteNeighbour);
        return false;
    }
}
