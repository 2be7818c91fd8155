using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.Relay.Network;

namespace Siit.Cli.Doctor;

/// <summary>Whether packets reach a relay, and leave it for somewhere else.</summary>
internal sealed class RouteCheck(HostState host, ExpectedRelay relay)
{
    private readonly Link? _device = host.DeviceOf(relay);
    private readonly ConnectedSubnets _subnets = new(host.Netlink);
    private readonly Networks _own = new(relay.Routes);
    private readonly List<Route> _foreign = [.. host.Routes.Where(route => route.Protocol != RouteSet.Protocol)];

    public static IEnumerable<Finding> Run(HostState host)
    {
        var findings = host.Relays.SelectMany(relay => new RouteCheck(host, relay).Run()).ToList();
        if (!host.HasDefaultRoute(AddressFamily.InterNetwork) && host.Relays.All(relay => relay.Table?.Settings.IPv4Gateway is null))
        {
            findings.Add(Finding.Warn(
                "there is no IPv4 default route, so only clients with a route of their own get answers",
                "If clients come from anywhere, set spec.borderRelay.ipv4Gateway, or run: ip route add default via GATEWAY"));
        }

        if (host.Relays.Count == 0)
            findings.Add(Finding.Skip("no Border Relay is known, so loops are not looked for", "Name its manifests with -f, or start it."));
        return findings;
    }

    private IEnumerable<Finding> Run() =>
    [
        .. OverlapCheck.Run(host, relay), .. Servers(), .. RoutesIntoDevice(),
        .. Rivals().ToList() is [_, ..] rivals ? rivals : Diverted(),
    ];

    private IEnumerable<Finding> Servers()
    {
        Networks foreign = new(_foreign.Where(route => !LeadsToRelay(route)).Select(route => route.Destination));
        foreach (var (owner, network) in relay.Servers)
        {
            // Before the relay runs, the kernel cannot say whether its routes will win.
            IPNetwork server = new(network.Last.ToIPAddress(), 128);
            var way = host.Netlink.Routes.Get(server.BaseAddress);
            var willLoop = way?.Type != RouteType.Local && _own.Around(server) is { } own &&
                own.PrefixLength >= (foreign.Around(server)?.PrefixLength ?? 0);
            var cure = $"Run: ip -6 route add {network} via GATEWAY";
            if (_device is null ? willLoop : LeadsToRelay(way))
                yield return Finding.Fail($"{network} ({owner}) is routed to relay {relay.Name} itself, so its packets loop", cure);
            else if (way is null)
                yield return Finding.Fail($"there is no route to {network} ({owner})", cure);
        }
    }

    private IEnumerable<Finding> RoutesIntoDevice() =>
        from route in _foreign
        where relay.Table is not null && LeadsToRelay(route) && route.Destination.BaseAddress.AddressFamily == AddressFamily.InterNetwork
        where _own.Around(route.Destination) is null
        select Finding.Fail(
            $"{route.Destination} is routed into {relay.Device}, so answers to those clients loop back into the relay",
            $"Run: ip route del {route.Destination} dev {relay.Device}");

    /// <summary>Routes that take a part of the relay's networks elsewhere, often to the router that sends them here.</summary>
    private IEnumerable<Finding> Rivals()
    {
        var servers = relay.Servers.Select(server => server.Network.ToIPNetwork()).ToList();
        var mapped = relay.ServedNetworks.ToList();
        foreach (var route in _foreign.Where(route => !LeadsToRelay(route)))
        {
            if (_own.Around(route.Destination) is not { } own)
                continue;

            var leadsToServer = servers.Exists(server => Overlap(server, route.Destination));

            // Deleting a link's own route, or letting the relay's win over it, would cut the host off.
            if ((own == route.Destination || !leadsToServer) && _subnets.LinkOf(route.Destination) is { } connected)
            {
                var relation = own == route.Destination ? "is" : $"holds {route.Destination},";
                var covers = own == route.Destination || mapped.Exists(mapping => Overlap(mapping.Network, route.Destination));
                yield return new(
                    covers ? FindingLevel.Fail : FindingLevel.Warn,
                    $"{own} of relay {relay.Name} {relation} the subnet of link {connected.Name}",
                    ConnectedSubnets.CureFor(route.Destination, connected.Name));
                continue;
            }

            if (leadsToServer)
                continue;

            var (way, cure) = (host.LinkOf(route) is { } link ? $" dev {link.Name}" : "", $"Run: ip route del {route.Destination}");
            var fault = $"the route {route}{way} takes packets for {own} past relay {relay.Name}, and they may loop";
            if (own != route.Destination)
            {
                yield return mapped.Find(mapping => Overlap(mapping.Network, route.Destination)).Name is { } name
                    ? Finding.Fail($"{fault}: it covers mapping {name}", cure)
                    : Finding.Warn(fault, $"If that is not meant, run: ip route del {route.Destination}");
            }
            else if (route.Metric <= (own.BaseAddress.AddressFamily == AddressFamily.InterNetwork ? 0 : 1))
            {
                yield return Finding.Fail(
                    $"the route {route}{way} holds the place of relay {relay.Name}'s own", "Delete it, or give it a higher metric.");
            }
        }
    }

    private IEnumerable<Finding> Diverted()
    {
        Networks servers = new(relay.Servers.Select(server => server.Network.ToIPNetwork()));
        return
            from network in _device is null ? [] : relay.Routes
            where servers.Around(new(network.BaseAddress, network.BaseAddress.GetAddressBytes().Length * 8)) is null
            let way = host.Netlink.Routes.Get(network.BaseAddress)
            where way?.Type is not (RouteType.Local or RouteType.Broadcast)
            where host.LinkOf(way) is not { } link || host.Relays.All(other => other.Device != link.Name)
            select Finding.Fail(
                $"packets for {network} go to {host.LinkOf(way)?.Name ?? "nowhere"} instead of {relay.Device}",
                "Look in `ip rule` and `ip -6 rule` for a rule that comes before the main table, and in the relay's log.");
    }

    private bool LeadsToRelay(Route? route) => _device is not null && route?.LinkIndex == _device.Index;

    private static bool Overlap(IPNetwork first, IPNetwork second) =>
        first.Contains(second.BaseAddress) || second.Contains(first.BaseAddress);
}
