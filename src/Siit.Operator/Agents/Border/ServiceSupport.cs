using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Border;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Services;
using Siit.Translation.Addresses;

namespace Siit.Operator.Agents.Border;

/// <summary>What Services behind kube-proxy add to a Border Relay on this node: endpoints, and shared Packet Too Big errors.</summary>
internal sealed class ServiceSupport : IDisposable
{
    private readonly string _node;
    private readonly TooBigExchange _exchange;
    private readonly Dictionary<string, MappedService> _services = [];
    private readonly Dictionary<string, IPv6Address> _otherClusterIPs = [];

    /// <param name="port">The relay's HTTP port. The DaemonSet has that number on every node, so it serves for UDP too.</param>
    public ServiceSupport(string prefix, string node, int port, RelayHost host, CollectorRegistry registry, ILogger log)
    {
        _node = node;
        _exchange = new(port, host.Anycast, registry, log);
        ServiceMetrics.Register(registry, host.Anycast, DeviceNames.ForBorderRelay(prefix));
    }

    /// <summary>The Services' part of the plan, or null if there are none. It is the same object until this node has work to do.</summary>
    public NodeServices? Planned { get; private set; }

    /// <summary>Whether the relay needs to know which other nodes have endpoints, as it does for elections on layer 2.</summary>
    public bool TracksNodes { get; init; }

    /// <summary>An entry's Service as a node sees it, or null.</summary>
    public static MappedService? ServiceOn(string node, LiveMapping? entry, bool withNodes = false)
    {
        if (entry is not { Plain: { } mapping, Service: { } service })
            return null;

        var endpoints = (service.Endpoints ?? []).Where(endpoint => endpoint.Node == node).Select(Parse);
        ValueList<LocalEndpoint> local = [.. endpoints.OfType<LocalEndpoint>()];
        ValueList<string>? nodes = withNodes && service.IsLocal
            ? [.. (service.Endpoints ?? []).Select(each => each.Node).Distinct()]
            : null;
        return new(mapping.IPv4.Address, mapping.IPv6.Address, service.IsLocal, local) { Nodes = nodes };
    }

    public void Follow(IEnumerable<Replacement> replacements)
    {
        var changed = replacements
            .Where(each => ServiceHere(each.Old) != ServiceHere(each.New) || each.Old?.ClusterIP != each.New?.ClusterIP)
            .ToList();
        foreach (var (old, entry) in changed)
        {
            var name = (entry ?? old)!.Name;
            _services.Remove(name);
            _otherClusterIPs.Remove(name);
            if (ServiceHere(entry) is { } service)
                _services[name] = service;
            if (entry?.ClusterIP is { } address)
                _otherClusterIPs[name] = address;
        }

        if (changed.Count == 0)
            return;

        List<MappedService> services = [.. _services.Values.OrderBy(service => service.IPv4.Bits)];
        List<IPv6Address> others = [.. _otherClusterIPs.Values];
        Planned = services.Count + others.Count == 0 ? null : new(services, _exchange) { OtherClusterIPs = others };
    }

    /// <summary>Joins the other relays in the exchange of Packet Too Big errors.</summary>
    /// <param name="relays">The ready relays' addresses, by node.</param>
    /// <returns>False if it should be called again.</returns>
    public bool TryJoin(BorderPlan live, Labels relays) =>
        _exchange.TryJoin(live, new[] { relays.GetValueOrDefault(_node) }.FirstIPv6Address(), relays.Values.IPv6Addresses());

    public void Dispose() => _exchange.Dispose();

    private MappedService? ServiceHere(LiveMapping? entry) => ServiceOn(_node, entry, TracksNodes);

    private static LocalEndpoint? Parse(ServiceEndpoint endpoint)
    {
        byte? protocol = endpoint.Protocol switch { "TCP" => 6, "UDP" => 17, "SCTP" => 132, _ => null };
        return protocol is not null && IPv6Address.TryParse(endpoint.Address, out var address, out _)
            ? new(protocol.Value, (ushort)endpoint.Port, address, (ushort)endpoint.TargetPort)
            : null;
    }
}
