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

/// <summary>What mappings to Services add to a Border Relay on this node: endpoints, and shared Packet Too Big errors.</summary>
internal sealed class ServiceSupport : IDisposable
{
    private readonly string _node;
    private readonly TooBigExchange _exchange;

    /// <param name="port">The relay's HTTP port. The DaemonSet has that number on every node, so it serves for UDP too.</param>
    public ServiceSupport(string prefix, string node, int port, RelayHost host, CollectorRegistry registry, ILogger log)
    {
        _node = node;
        _exchange = new(port, host.Anycast, registry, log);
        ServiceMetrics.Register(registry, host.Anycast, DeviceNames.ForBorderRelay(prefix));
    }

    /// <summary>The Services in a table, as a node sees them.</summary>
    public static IReadOnlyList<MappedService> ServicesOn(string node, IEnumerable<LiveMapping> entries) =>
    [
        .. from entry in entries
           where entry.Service is not null
           orderby entry.Mapping.IPv4.Address.Bits
           let endpoints = (entry.Service!.Endpoints ?? []).Where(endpoint => endpoint.Node == node).Select(Parse)
           select new MappedService(
               entry.Mapping.IPv4.Address, entry.Mapping.IPv6.Address, entry.Service!.IsLocal,
               [.. endpoints.OfType<LocalEndpoint>()]),
    ];

    /// <summary>The Services' part of the plan for these entries. Null if none of them is a Service.</summary>
    public NodeServices? PlanFor(IEnumerable<LiveMapping> entries)
    {
        var services = ServicesOn(_node, entries);
        return services.Count == 0 ? null : new(services, _exchange);
    }

    /// <summary>Joins the other relays in the exchange of Packet Too Big errors.</summary>
    /// <param name="relays">The ready relays' addresses, by node.</param>
    /// <returns>False if it should be called again.</returns>
    public bool TryJoin(BorderPlan live, Labels relays) =>
        _exchange.TryJoin(live, new[] { relays.GetValueOrDefault(_node) }.FirstIPv6Address(), relays.Values.IPv6Addresses());

    public void Dispose() => _exchange.Dispose();

    private static LocalEndpoint? Parse(ServiceEndpoint endpoint)
    {
        byte? protocol = endpoint.Protocol switch { "TCP" => 6, "UDP" => 17, "SCTP" => 132, _ => null };
        return protocol is not null && IPv6Address.TryParse(endpoint.Address, out var address, out _)
            ? new(protocol.Value, (ushort)endpoint.Port, address, (ushort)endpoint.TargetPort)
            : null;
    }
}
