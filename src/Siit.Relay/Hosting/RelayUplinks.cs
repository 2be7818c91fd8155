using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Border;
using Siit.Relay.Layer2;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;

namespace Siit.Relay.Hosting;

/// <summary>
/// One Border Relay's ties to its host's links: its announcer on layer 2, its gateway, and its routes to other relays. One thread at a
/// time may use it.
/// </summary>
/// <param name="isAnnouncing">Whether the host should attract traffic.</param>
internal sealed class RelayUplinks(
    string device, HostLinks host, RouteNetlink netlink, Sysctl sysctl, Func<bool> isAnnouncing) : IDisposable
{
    private const int EthernetMtu = 1500;

    private static readonly IPNetwork AllOfIPv4 = new(IPAddress.Any, 0);

    private readonly SideRoutes _routes = new(device, netlink);
    private Layer2Announcer? _announcer;
    private List<AnnouncedLink> _links = [];
    private (BorderPlan? Plan, IReadOnlyList<Subnet>? All, List<Subnet> Fitting) _subnets = (null, null, []);
    private UplinkState _state = new();

    /// <summary>Why the relay cannot reach its clients, or they the relay. Null if nothing is known.</summary>
    public string? Fault { get; private set; }

    /// <summary>Whether a change to any link can matter.</summary>
    public bool WatchesLinks { get; private set; }

    /// <summary>Brings everything in line with the plan and the host's links.</summary>
    public void Follow(BorderPlan plan)
    {
        var gateway = plan.Table.Settings.IPv4Gateway;
        var gatewayLink = gateway is null ? null : host.LinkOfGateway(gateway, plan.Layer2?.Settings.Interfaces ?? []);
        if (_subnets.Plan != plan || _subnets.All != host.Subnets)
            _subnets = (plan, host.Subnets, Layer2Plans.SubnetsAround(plan, host.Subnets, host.Addresses.Select(each => each.Address)));

        List<string> warnings = [];
        WatchesLinks = gateway is not null || plan.Layer2 is not null;
        Fault = Announce(plan, gatewayLink, warnings);

        var owners = OwnersOnLink(plan);
        var egressHop = plan.Egress is { OwnsAny: false } ? ChooseOwner(owners, plan.Cluster!.Node) : null;
        Route?[] routes =
        [
            .. owners,
            egressHop is null ? null : egressHop with { Destination = PrefixOf(plan)!.Value, Table = SideRoutes.EgressTable },
            gatewayLink is null ? null : DefaultRoute(gateway!, gatewayLink),
            StandInRoute(plan),
            plan.Egress is { OwnsAny: true, Settings.AdmitsNodes: true } ? RouteForOwnCalls(plan) : null,
        ];
        var refused = _routes.Keep(routes.OfType<Route>());
        warnings.AddRange(refused.Select(each => each.Cause));
        if (gateway is not null && (gatewayLink is null || refused.Exists(each => each.Route.Destination == AllOfIPv4)))
            Fault ??= JudgeWithoutGateway(gateway);

        var unanswered = plan.Layer2 is not null || plan.Cluster?.SpeaksBgp == true ? [] : Unanswered().ToList();
        _state = new()
        {
            EgressHop = egressHop is null ? null : IPv6Address.From(egressHop.Gateway!),
            UnansweredSubnets = unanswered.ConvertAll(each => each.Network),
            Warnings = [.. warnings, .. unanswered.Select(each => each.Warning)],
        };
    }

    /// <summary>Takes on a plan whose mappings alone differ.</summary>
    public void Step(BorderPlan plan)
    {
        if (Fault is null && plan.Layer2 is { } layer2)
            _announcer?.Follow(layer2, _links);
    }

    public UplinkState Describe() => _announcer?.Describe() is { } links
        ? _state with { Links = links, Warnings = [.. _state.Warnings, .. links.SelectMany(link => link.Warnings)] }
        : _state;

    public void RemoveRoutes() => _routes.Keep([]);

    /// <summary>Stops answering, and leaves the routes.</summary>
    public void Dispose() => _announcer?.Dispose();

    private static IPNetwork? PrefixOf(BorderPlan plan) => plan.Table.Settings.Prefix?.Network.ToIPNetwork();

    private static Route? ChooseOwner(List<Route> owners, string node)
    {
        var winner = new Election(owners.Select(route => $"{route.Gateway}").Distinct()).WinnerOf(StableHash.Of(node));
        return owners.Find(route => $"{route.Gateway}" == winner);
    }

    /// <summary>Its source keeps the host's own programs off it: with no address, they would call from 0.0.0.0 and wait.</summary>
    private static Route DefaultRoute(IPAddress gateway, Link link) => new(AllOfIPv4)
    {
        Gateway = gateway,
        LinkIndex = link.Index,
        IsOnLink = gateway.AddressFamily == AddressFamily.InterNetwork,
        PreferredSource = DeviceAddresses.Placeholder,
    };

    /// <returns>A fault, or null.</returns>
    private string? Announce(BorderPlan plan, Link? gatewayLink, List<string> warnings)
    {
        if (plan.Layer2 is not { } layer2)
        {
            _announcer?.Dispose();
            _announcer = null;
            return null;
        }

        LinkChoice choice = new(host, layer2, _subnets.Fitting, gatewayLink);
        _links = choice.Choose();
        if (_links.Count == 0)
            warnings.Add(choice.ExplainNone());

        try
        {
            _announcer ??= new(isAnnouncing);
            _announcer.Follow(layer2, _links);

            // A misspelt name must stop a rollout at its first node. A link that is merely down must not.
            return _links.Count == 0 && choice.LacksNamedLinks ? choice.ExplainNone() : null;
        }
        catch (LinuxException refusal)
        {
            return refusal.Message;
        }
    }

    /// <summary>An answer to an egress address can come in at any relay, which translates it and sends it on to the owner.</summary>
    private List<Route> OwnersOnLink(BorderPlan plan) =>
    [
        .. from exit in plan.Layout.Exits
           let owner = exit.Address.Owner?.ToIPAddress()
           let link = owner is null ? null : host.LinkToNeighbour(owner)
           where link is not null
           select new Route(new IPv6Prefix(exit.Reserved).ToIPNetwork()) { Gateway = owner, LinkIndex = link },
    ];

    /// <summary>
    /// No router has a route to the prefix here. This one takes over when the relay's device goes with its process, so that the host's
    /// pods can still answer.
    /// </summary>
    private Route? StandInRoute(BorderPlan plan)
    {
        var standIn = _announcer?.Describe().Select(link => link.StandIn).FirstOrDefault(found => found is not null);
        return standIn is var (link, address) && PrefixOf(plan) is { } prefix
            ? new(prefix) { Gateway = address, LinkIndex = link }
            : null;
    }

    /// <summary>
    /// The device takes packets of any size, so the host would send a large datagram whole, and lose it to the first IPv4 link. Hosts in
    /// translatableIPv4 have routes inside the prefix, which this one would override.
    /// </summary>
    private Route? RouteForOwnCalls(BorderPlan plan) => plan.Table.Settings.TranslatableIPv4.Count == 0 && host.Find(device) is { } link
        ? new(PrefixOf(plan)!.Value)
        {
            Table = SideRoutes.EgressTable,
            Gateway = RouteSet.IPv6Gateway,
            LinkIndex = link.Index,
            Mtu = EthernetMtu,
        }
        : null;

    private string? JudgeWithoutGateway(IPAddress gateway) => netlink.Routes.Get(ClientLinks.AnyClient) is not null ? null
        : $"This host has no IPv4 default route, and none of its links that are up leads to the ipv4Gateway {gateway}. " +
            "Name the link in spec.announce.layer2.interfaces";

    private IEnumerable<(IPNetwork Network, string Warning)> Unanswered()
    {
        bool HasProxy(Subnet subnet, string link) => sysctl.TryRead(subnet.Network.BaseAddress.AddressFamily == AddressFamily.InterNetwork
            ? $"net/ipv4/conf/{link}/proxy_arp"
            : $"net/ipv6/conf/{link}/proxy_ndp") == "1";
        return
            from subnet in _subnets.Fitting
            let link = host.Find(subnet.Link)
            where link is { IsUp: true, IsLoopback: false } && !HasProxy(subnet, "all") && !HasProxy(subnet, link.Name)
            select (subnet.Network, $"{subnet.Network}, the subnet of link {link.Name}, holds addresses of the relay, and nobody " +
                "answers for them there. Unless the router has a route for them to this host, set spec.announce.layer2");
    }
}
