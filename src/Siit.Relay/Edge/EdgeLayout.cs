using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;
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

    public EdgeLayout(EdgePlan plan, HostView host, int device)
    {
        if (host.Segment is null && plan.Own.FirstOrDefault(mapping => mapping.IPv4.SuffixLength > LongestSuffix) is { } large)
            throw new EdgeException($"{large.Name} maps {large.IPv4}, and a host holds a /24 at most: serve it with --segment");

        (_plan, _host, _device) = (plan, host, device);
        _shared = [.. host.Addresses.Where(address => plan.Filter.IsOwn(plan.Filter.Table.Mappings.Find(address)))];
        _dedicated = [.. plan.Own.Where(mapping => !_shared.Exists(address => new IPv6Prefix(address) == mapping.IPv6))];
        SteeringTable = _shared.Count == 0 ? null : Steering.TableFor(plan, _shared);
    }

    public Link Uplink => _host.Uplink.Link;

    public Link? Segment => _host.Segment;

    /// <summary>RFC 7756 §4.2.</summary>
    public int IPv4Mtu => _host.Uplink.Mtu - (IPv6Packet.MinHeaderLength - IPv4Packet.MinHeaderLength);

    /// <summary>Linux takes IPv6 off a narrower device. The IPv4 routes have the true figure.</summary>
    public int DeviceMtu => Math.Max(IPv4Mtu, TranslationSettings.MinimumIPv6Mtu);

    /// <summary>Null if the host has none of the IPv6 Service Addresses itself.</summary>
    public NftTable? SteeringTable { get; }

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
            if (SteeringTable is not null)
                yield return ipv6 with { Table = Number };
            foreach (var mapping in _dedicated)
                yield return ipv6 with { Destination = mapping.IPv6.ToIPNetwork() };

            foreach (var mapping in Segment is null ? [] : _plan.Own)
                yield return Into(mapping.IPv4.ToIPNetwork()) with { LinkIndex = Segment!.Index };
        }
    }

    public IEnumerable<RoutingRule> Rules
    {
        get
        {
            // Where the host has an IPv4 default route of its own, Service Addresses must not take it. Elsewhere these rules
            // would do harm: a path MTU is learned for one route, and unbound sockets would go on using the other.
            foreach (var mapping in (_host.IPv4Uplink ?? _device) == _device ? [] : _plan.Own)
            {
                var own = Rule(AddressFamily.InterNetwork, Number) with { Source = mapping.IPv4.ToIPNetwork() };
                yield return own with { Table = Route.MainTable, SuppressDefault = true };
                yield return own with { Table = Number, Priority = Number + 1 };
            }

            if (SteeringTable is null)
                yield break;
            yield return Rule(AddressFamily.InterNetworkV6, 0) with { Mark = Steering.Mark, Table = Number };

            // Replies to native IPv6 from a shared address would be taken for IPv4. A refusal makes clients fall back at once.
            foreach (var network in _plan.Outside)
            {
                var native =
                    Rule(AddressFamily.InterNetworkV6, Number) with { InputLink = "lo", Destination = network.ToIPNetwork() };
                yield return native with { IPProtocol = (byte)IPProtocol.Tcp };
                yield return native with { IPProtocol = (byte)IPProtocol.Udp };
            }
        }
    }

    private static IEnumerable<IPv4Address> AddressesOf(Mapping mapping) =>
        Enumerable.Range(0, 1 << mapping.IPv4.SuffixLength).Select(i => new IPv4Address(mapping.IPv4.Address.Bits + (uint)i));

    private static RoutingRule Rule(AddressFamily family, uint priority) =>
        new(family, priority) { Protocol = RouteSet.Protocol };

    private Route Into(IPNetwork network) => new(network) { Protocol = RouteSet.Protocol, LinkIndex = _device, Metric = Number };
}
