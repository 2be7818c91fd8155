using System.Net;
using Siit.Linux.Netlink;
using Siit.Linux.Tun;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Packets;

namespace Siit.Relay.Announcing;

/// <summary>
/// The device that one relay's announced routes hang on. Nothing is ever routed into it. It is not persistent, so the
/// kernel withdraws the routes when the process dies.
/// </summary>
internal sealed class AnnouncementDevice : IDisposable
{
    private static readonly LinkSettings Settings =
        new() { Alias = "siit announcements", GenerateIPv6Address = false, Up = true };

    private readonly RouteNetlink _netlink;
    private readonly TunDevice _tun;
    private readonly int _index;
    private HashSet<IPNetwork> _announced = [];

    public AnnouncementDevice(string name, RouteNetlink netlink)
    {
        _netlink = netlink;
        _tun = TunDevice.Create(name, offloads: 0);
        try
        {
            _index = netlink.Links.Get(name).Index;
            netlink.Links.Set(_index, Settings);
        }
        catch
        {
            _tun.Dispose();
            throw;
        }
    }

    public IReadOnlySet<IPNetwork> Announced => _announced;

    public void Announce(IReadOnlySet<IPNetwork> networks) =>
        Change(new([.. _announced.Where(network => !networks.Contains(network))], [.. networks.Where(IsNew)]));

    public void Change(Difference<IPNetwork> networks)
    {
        foreach (var network in networks.Added.Where(IsNew))
        {
            _netlink.Routes.Replace(RouteTo(network));
            _announced.Add(network);
        }

        foreach (var network in networks.Removed)
        {
            _netlink.Routes.Delete(RouteTo(network));
            _announced.Remove(network);
        }
    }

    /// <summary>Takes note of what others have done to the device and its routes. False if it is gone.</summary>
    public bool TryRefresh()
    {
        if (_netlink.Links.Find(_index) is not { } link)
            return false;
        if (!link.IsUp)
            _netlink.Links.Set(_index, Settings);

        var routes = _netlink.Routes.List(Anycast.Table, RouteSet.Protocol);
        _announced = [.. routes.Where(route => route.LinkIndex == _index).Select(route => route.Destination)];
        return true;
    }

    /// <summary>Hands the host a packet that has not come through the relay's own device.</summary>
    public bool TryDeliver(PacketBuffer packet)
    {
        var frame = packet.Framed(VirtioNetHeader.Size);
        frame[..VirtioNetHeader.Size].Clear();
        return _tun.Queues[0].Write(frame) > 0;
    }

    public void Dispose() => _tun.Dispose();

    private bool IsNew(IPNetwork network) => !_announced.Contains(network);

    // With a metric each, two relays can announce the same ICMP error source.
    private Route RouteTo(IPNetwork network) =>
        new(network) { Table = Anycast.Table, Protocol = RouteSet.Protocol, LinkIndex = _index, Metric = (uint)_index };
}
