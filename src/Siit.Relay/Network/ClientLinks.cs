using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>
/// Whether the links on which IPv4 arrives forward it. They are not the relay's own, and a host may keep a management link
/// from forwarding on purpose, so this reports and does not switch them on.
/// </summary>
internal sealed class ClientLinks(RouteNetlink netlink)
{
    // Stands for the Internet in a route lookup. Nothing is sent to it.
    public static readonly IPAddress AnyClient = IPAddress.Parse("1.0.0.0");

    private HashSet<int> _closed = [];
    private HashSet<int>? _closedAtStart;
    private bool _isStale = true;

    /// <summary>Why no client can be served, or null.</summary>
    public string? Fault { get; private set; }

    /// <summary>Links that were closed under the running relay, and may or may not have clients.</summary>
    public IReadOnlyList<string> Warnings { get; private set; } = [];

    /// <returns>Whether the event calls for a new look.</returns>
    public bool Notice(NetworkEvent change)
    {
        var matters = change is EventsLost ||
            (change is ForwardingEvent { Setting: { IsIPv4: true } setting } && setting.IsOn == _closed.Contains(setting.LinkIndex));
        _isStale |= matters;
        return matters;
    }

    /// <summary>Switching ip_forward on opens every link, also those that were closed on purpose.</summary>
    public void CloseAgain()
    {
        foreach (var link in (_closedAtStart ?? []).Select(index => netlink.Links.Find(index)).OfType<Link>())
            netlink.Links.Set(link.Index, new() { IPv4Forwarding = false });
        _isStale = true;
    }

    public void Look()
    {
        // While a link is closed, the verdict also depends on routes and addresses.
        if (!_isStale && _closed.Count == 0)
            return;

        _closed = [.. LinkForwarding.ListIPv4(netlink.Socket).Where(link => !link.IsOn).Select(link => link.LinkIndex)];
        _closedAtStart ??= [.. _closed];
        _closedAtStart.IntersectWith(_closed);
        _isStale = false;
        Fault = null;
        Warnings = [];
        if (_closed.Count > 0)
            Judge(_closedAtStart);
    }

    private static string Describe(Link link) =>
        $"IPv4 that arrives on {link.Name} is not forwarded. " +
        $"If clients come that way, run: sysctl -w net/ipv4/conf/{link.Name}/forwarding=1";

    private void Judge(HashSet<int> closedAtStart)
    {
        var toInternet = netlink.Routes.Get(AnyClient)?.LinkIndex;
        var addressed = netlink.Addresses.List()
            .Where(each => each is { Scope: Scope.Global, Address.AddressFamily: AddressFamily.InterNetwork })
            .Select(each => (int?)each.LinkIndex);
        var candidates = addressed.Prepend(toInternet).OfType<int>().Distinct().ToList();
        var closed = candidates.Where(_closed.Contains).Select(index => netlink.Links.Find(index)).OfType<Link>().ToList();
        var newlyClosed = closed.FindAll(link => !closedAtStart.Contains(link.Index));

        bool IsOpenUplink(int index) =>
            !_closed.Contains(index) && netlink.Links.Find(index) is { IsLoopback: false } link && !DeviceNames.IsRelayDevice(link);

        var culprit = candidates.Exists(IsOpenUplink) ? newlyClosed.Find(link => link.Index == toInternet) : closed.FirstOrDefault();
        Fault = culprit is null ? null : Describe(culprit);
        Warnings = [.. newlyClosed.Where(link => link != culprit).Select(Describe)];
    }
}
