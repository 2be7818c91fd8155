using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;
using Siit.Relay.Announcing;
using Siit.Relay.Network;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.Edge;

/// <summary>The addresses, routes and rules that a plan calls for on one host. It changes nothing.</summary>
internal sealed class EdgeLayout
{
    /// <summary>
    /// The routing table that leads into the device, the priority of rules, and the metric of routes that yield.
    /// </summary>
    public const uint Number = 7756;

    /// <summary>How many addresses of one mapping are put on the device, or answered for.</summary>
    private const int LongestSuffix = 8;

    private static readonly IPNetwork AllIPv4 = new(IPAddress.Any, 0), AllIPv6 = new(IPAddress.IPv6Any, 0);

    private readonly EdgePlan _plan;
    private readonly HostView _host;
    private readonly int _device;
    private readonly List<IPv6Address> _shared;
    private readonly List<Mapping> _dedicated;

    // Null if the host has none of the IPv6 Service Addresses itself.
    private readonly IDiversion? _diversion;

    /// <param name="mayRewrite">Whether the kernel lets nftables rewrite packets in this namespace.</param>
    public EdgeLayout(EdgePlan plan, HostView host, int device, bool mayRewrite)
    {
        if (host.Segment is null && plan.Own.FirstOrDefault(mapping => mapping.IPv4.SuffixLength > LongestSuffix) is { } large)
            throw new EdgeException($"{large.Name} maps {large.IPv4}, and a host holds a /24 at most: serve it with --segment");

        (_plan, _host, _device) = (plan, host, device);
        _shared = [.. host.Addresses.Where(address => plan.Filter.IsOwn(plan.Filter.Table.Mappings.Find(address)))];
        _dedicated = [.. plan.Own.Where(mapping => !_shared.Exists(address => new IPv6Prefix(address) == mapping.IPv6))];
        if (_shared.Count > 0)
            _diversion = mayRewrite ? new AliasDiversion(_shared, host.HasFirewall) : new RuleDiversion();

        var steering = _diversion is null
            ? Steering.Empty
            : Steering.Empty with { Chains = [.. Steering.ChainsFor(plan, _shared), .. _diversion.Chains] };

        // A CLAT's own address needs no mapping, and may have no route but by the host's masquerade.
        var mapped = plan.Own.Where(mapping => mapping.IPv4 != new IPv4Prefix(Clat.Address)).Select(mapping => mapping.IPv6);
        Table = MasqueradeExemption.AddTo(steering, mapped, plan.Outside.Concat(plan.Peers.Select(peer => peer.IPv6)));
    }

    public Link Uplink => _host.Uplink.Link;

    public Link? Segment => _host.Segment;

    /// <summary>RFC 7756 §4.2.</summary>
    public int IPv4Mtu => _host.Uplink.Mtu - (IPv6Packet.MinHeaderLength - IPv4Packet.MinHeaderLength);

    /// <summary>Linux takes IPv6 off a narrower device. The IPv4 routes have the true figure.</summary>
    public int DeviceMtu => Math.Max(IPv4Mtu, TranslationSettings.MinimumIPv6Mtu);

    public NftTable Table { get; }

    public NftTable? GuardTable => _diversion is not null && Steering.PeersOf(_plan).Count > 0 ? Steering.Guard : null;

    // On a device with no IPv4 address, even the loose reverse path filter is strict.
    public IEnumerable<LinkAddress> Addresses => Segment is null
        ? _plan.Own.SelectMany(AddressesOf)
            .Select(address => new LinkAddress(_device, address.ToIPAddress(), IPv4Prefix.MaxLength))
        : [new(_device, SpecialAddresses.Dummy.ToIPAddress(), IPv4Prefix.MaxLength) { Scope = Scope.Host }];

    public IEnumerable<NeighbourProxy> Proxies =>
        from mapping in _dedicated
        where mapping.IPv4.SuffixLength <= LongestSuffix
        from address in AddressesOf(mapping).Select(mapping.Translate).Except(_shared)
        select new NeighbourProxy(Uplink.Index, address.ToIPAddress(), RouteSet.Protocol);

    public IEnumerable<Route> Routes
    {
        get
        {
            var source = Segment is null ? _plan.Own[0].IPv4.Address.ToIPAddress() : null;
            var ipv4 = Into(AllIPv4) with { Mtu = IPv4Mtu, PreferredSource = source };
            yield return ipv4;
            yield return ipv4 with { Table = Number };

            // IPv6 packets are longer than the device's MTU. Forwarding heeds a locked MTU of the route instead.
            var ipv6 = Into(AllIPv6) with { Mtu = ushort.MaxValue - 15, LockMtu = true, Metric = 1 };
            if (_diversion is not null)
                yield return _diversion.RouteFrom(ipv6);
            foreach (var mapping in _dedicated)
                yield return ipv6 with { Destination = mapping.IPv6.ToIPNetwork() };

            foreach (var mapping in Segment is null ? [] : _plan.Own)
                yield return Into(mapping.IPv4.ToIPNetwork()) with { LinkIndex = Segment!.Index };
        }
    }

    /// <summary>Their protocol is left to <see cref="EdgeRouting"/>.</summary>
    public IEnumerable<RoutingRule> Rules
    {
        get
        {
            // Where the host has an IPv4 default route of its own, Service Addresses must not take it. Elsewhere these rules
            // would do harm: a path MTU is learned for one route, and unbound sockets would go on using the other.
            foreach (var mapping in (_host.IPv4Uplink ?? _device) == _device ? [] : _plan.Own)
            {
                RoutingRule own = new(AddressFamily.InterNetwork, Number) { Source = mapping.IPv4.ToIPNetwork() };
                yield return own with { Table = Route.MainTable, SuppressDefault = true };
                yield return own with { Table = Number, Priority = Number + 1 };
            }

            foreach (var rule in _diversion?.Rules.Concat(_plan.Outside.SelectMany(RefusalsToward)) ?? [])
                yield return rule;
        }
    }

    /// <summary>
    /// Replies to native IPv6 from a shared address would be taken for IPv4. A refusal makes clients fall back at once. It also
    /// keeps in the resets and errors with which the IPv6 stack would end IPv4 connections while the steering table is flushed.
    /// </summary>
    private static IEnumerable<RoutingRule> RefusalsToward(IPv6Prefix network)
    {
        const ushort PortUnreachable = 1 << 8 | 4;
        RoutingRule native = new(AddressFamily.InterNetworkV6, Number) { InputLink = "lo", Destination = network.ToIPNetwork() };

        // A firewall's reverse path lookup also counts as coming from "lo", but has no ports. A TCP socket has no source port
        // yet when it connects, and the resolver tries routes by connecting UDP sockets to port 0.
        yield return native with { IPProtocol = (byte)IPProtocol.Tcp, DestinationPorts = PortRange.Widest };
        yield return native with { IPProtocol = (byte)IPProtocol.Udp, SourcePorts = PortRange.Widest };
        yield return native with { IPProtocol = (byte)IPProtocol.Icmpv6, DestinationPorts = new(PortUnreachable, PortUnreachable) };
    }

    private static IEnumerable<IPv4Address> AddressesOf(Mapping mapping) =>
        Enumerable.Range(0, 1 << mapping.IPv4.SuffixLength).Select(i => new IPv4Address(mapping.IPv4.Address.Bits + (uint)i));

    private Route Into(IPNetwork network) => new(network) { Protocol = RouteSet.Protocol, LinkIndex = _device, Metric = Number };
}
