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

/// <summary>The part of a Border Relay's agent that deals with mappings to Services.</summary>
internal sealed class ServiceAgent : IDisposable
{
    private readonly string _node;
    private readonly TooBigExchange _exchange;
    private BorderPlan? _live;

    /// <param name="port">The relay's HTTP port. That number is its DaemonSet's on every node, so it serves for UDP too.</param>
    public ServiceAgent(string prefix, string node, int port, RelayHost host, CollectorRegistry registry, ILogger log)
    {
        (_node, _exchange) = (node, new(port, host.Anycast, registry, log));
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

    /// <summary>Has the host run a table, with what its Services need on this node.</summary>
    public void Apply(RelayHost host, LiveTable table)
    {
        var services = ServicesOn(_node, table.Entries);
        BorderPlan plan = new(table.Table) { Services = services.Count == 0 ? null : new(services, _exchange) };
        host.Apply([plan]);
        _live = plan;
    }

    /// <param name="relays">Their addresses, by node.</param>
    /// <returns>False if it should be called again.</returns>
    public bool TryJoin(Labels relays) => _live is null ||
        _exchange.TryJoin(_live, new[] { relays.GetValueOrDefault(_node) }.FirstIPv6Address(), relays.Values.IPv6Addresses());

    public void Dispose() => _exchange.Dispose();

    private static LocalEndpoint? Parse(ServiceEndpoint endpoint)
    {
        byte? protocol = endpoint.Protocol switch { "TCP" => 6, "UDP" => 17, "SCTP" => 132, _ => null };
        return protocol is not null && IPv6Address.TryParse(endpoint.Address, out var address, out _)
            ? new(protocol.Value, (ushort)endpoint.Port, address, (ushort)endpoint.TargetPort)
            : null;
    }
}
