using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;
using Siit.Relay.Plans;

namespace Siit.Relay.Xdp;

/// <summary>Copies the host's links, rules, routes and neighbours into the program's maps. For one thread at a time.</summary>
internal sealed class HostMirror : IDisposable
{
    private readonly NetlinkSocket _socket = new();
    private readonly NetlinkSocket? _ipsec = IpsecPolicies.TryOpen();
    private readonly XdpLinks _links;
    private LinkView? _view;
    private RouteView[] _routes = [];
    private List<(IPNetwork Source, IPNetwork Destination)> _encrypted = [];

    public HostMirror(string device, XdpDrivers drivers, Sysctl sysctl)
    {
        _links = new(device, _socket, drivers, sysctl);
        Hops = new(Maps, _socket);
    }

    public NetworkMaps Maps { get; } = new();

    public NextHops Hops { get; }

    public bool IsTooLarge => _routes.Any(routes => routes.IsTooLarge);

    /// <summary>The time from the last <see cref="Read"/> until a route expires.</summary>
    public TimeSpan Lifetime => _routes.Min(routes => routes.Lifetime);

    public bool UsesTable(uint table) => _routes.Any(routes => routes.Tables.Contains(table));

    /// <inheritdoc cref="XdpLinks.Attach"/>
    public bool Attach(XdpPlan plan, BpfProgram program) => _links.Attach(plan.Links, program);

    /// <summary>Reads everything afresh, since Linux removes and revives routes without a word when a link changes.</summary>
    public void Read(XdpPlan plan)
    {
        var view = _links.Read(plan.Links);
        _routes = [new(_socket, AddressFamily.InterNetwork, view), new(_socket, AddressFamily.InterNetworkV6, view)];
        _encrypted = _ipsec is null ? [] : [.. IpsecPolicies.List(_ipsec)];
        _view = view;
        Maps.WriteLinks(view);
        Hops.ReadAll(view);
        WriteWays(plan);
        _links.ForgetAllBut(view);
    }

    /// <summary>For a change in the known neighbours, or in the addresses that the plan spares.</summary>
    public void WriteWays(XdpPlan plan)
    {
        // The narrower end of an IPsec policy is enough to keep its packets in the kernel.
        var policies = _encrypted.ToLookup(policy => policy.Source.PrefixLength > policy.Destination.PrefixLength);
        var destinations = plan.SparedDestinations.Concat(policies[false].Select(policy => policy.Destination));
        var sources = plan.SparedSources.Concat(policies[true].Select(policy => policy.Source));
        WayWriter writer = new(Maps, Hops, _view!);
        foreach (var routes in _routes)
            writer.Write(routes, destinations, sources);
        Hops.ForgetUnwanted();
    }

    public XdpState Describe() => new(_links.States)
    {
        Routes = Maps.WayCount,
        NextHops = Hops.UsableCount,
        Warnings = [.. _links.Faults.Concat(_routes.SelectMany(routes => routes.Faults)).Select(fault => $"{fault}")],
    };

    public void Dispose()
    {
        Maps.Dispose();
        _ipsec?.Dispose();
        _socket.Dispose();
    }
}
