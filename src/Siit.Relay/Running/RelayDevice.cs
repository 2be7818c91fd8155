using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Linux.Netlink;
using Siit.Linux.Tun;
using Siit.Relay.Counting;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Workers;

namespace Siit.Relay.Running;

/// <summary>
/// The TUN device of a relay that forwards for other hosts: made or taken over from an earlier process, set up, and served by
/// the workers.
/// </summary>
internal sealed class RelayDevice : IDisposable
{
    private static readonly LinkSettings Settings = new()
    {
        // A BIG TCP sender's packets wait here as single segments, and Linux lets one connection have 4 MiB in flight.
        TransmitQueueLength = 4096,
        GenerateIPv6Address = false,
        IPv4Forwarding = true,
        // The larger of this and "all" applies, so only 2 overrides a strict filter.
        ReversePathFilter = ReversePathFilter.Loose,
        // An ICMP error source may be an address of this host.
        AcceptLocal = true,
        SendRedirects = false,
        Up = true,
    };

    private readonly RouteNetlink _netlink;
    private readonly TunDevice _tun;
    private readonly IDisposable _service;
    private readonly List<RawSocket> _rawSockets = [];
    private readonly DeviceAddresses _addresses;
    private DeviceDrops _earlierDrops;
    private int _mtu;

    public RelayDevice(RelayPlan plan, SharedRelayState shared, WorkerPool workers, RouteNetlink netlink)
    {
        _netlink = netlink;
        var name = plan.DeviceName;
        WasAdopted = netlink.Links.Find(name) is { } existing && AbandonedDevices.Includes(existing);
        _tun = WasAdopted ? TunDevice.Join(name, workers.Size, plan.Offloads) : TunDevice.Create(name, workers.Size, plan.Offloads);
        try
        {
            var link = netlink.Links.Get(name);
            if (link.OpenQueues > workers.Size)
                throw new LinuxException(Errno.Busy, $"take over TUN device {name}", "Another process did so at the same moment");

            Index = link.Index;
            Filter = new(netlink.Socket, Index);
            netlink.Links.Set(Index, Settings with { Mtu = _mtu = plan.Mtu, Alias = AbandonedDevices.AliasFor(plan.Role) });

            _addresses = new(netlink, Index);
            _addresses.SetUp();
            Follow(plan);
            _rawSockets.AddRange(plan.OpenRawSockets());
            _service = workers.Serve(_tun, _rawSockets, shared);
        }
        catch
        {
            Close();
            throw;
        }
    }

    public int Index { get; }

    /// <summary>An earlier process left it, and it may have been carrying traffic ever since.</summary>
    public bool WasAdopted { get; }

    /// <summary>The device's egress hook, to which the fast path is attached.</summary>
    public EgressFilter Filter { get; }

    /// <summary>As of the last <see cref="Refresh"/>.</summary>
    public DeviceDrops Drops { get; private set; }

    /// <summary>
    /// Call it once the device is set up. Linux stops a link while it adds the fast path's hook, and counts the host's own MLD
    /// reports of that moment as dropped.
    /// </summary>
    public void CountDropsFromNow() => _earlierDrops = _netlink.Links.Find(Index) is { } link ? DropsOf(link) : default;

    /// <summary>Takes on the plan's MTU and address. A device that has been down has lost the address.</summary>
    public void Follow(RelayPlan plan)
    {
        if (plan.Mtu != _mtu)
            _netlink.Links.Set(Index, new() { Mtu = plan.Mtu });
        _mtu = plan.Mtu;
        _addresses.Follow(plan);
    }

    /// <summary>Brings the device up if someone took it down. False if it is gone.</summary>
    public bool TryRevive()
    {
        var link = Refresh();
        if (link is { IsUp: false })
            _netlink.Links.Set(Index, Settings with { Mtu = _mtu });
        return link is not null;
    }

    /// <summary>Reads the device's state from the kernel; null if it is gone.</summary>
    public Link? Refresh()
    {
        var link = _netlink.Links.Find(Index);
        if (link is not null)
            Drops = DropsOf(link) - _earlierDrops + new DeviceDrops(QueueFull: _rawSockets.Sum(socket => socket.Drops), BacklogFull: 0);
        return link;
    }

    /// <inheritdoc cref="TunDevice.SetPersistent"/>
    public void SetPersistent(bool persistent) => _tun.SetPersistent(persistent);

    public void Dispose()
    {
        _service.Dispose();
        Close();
    }

    private static DeviceDrops DropsOf(Link link) => new((long)link.TransmitDrops, (long)link.ReceiveDrops);

    private void Close()
    {
        _rawSockets.ForEach(socket => socket.Dispose());
        _tun.Dispose();
    }
}
