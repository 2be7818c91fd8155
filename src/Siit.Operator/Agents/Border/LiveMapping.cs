using System.Text.Json;
using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Border;

/// <summary>One entry of the table, as the controller settled it. This is all that an agent keeps of a mapping.</summary>
internal sealed record LiveMapping(string Name, long Revision)
{
    /// <summary>Null for a balanced mapping.</summary>
    public Mapping? Plain { get; init; }

    public BalancedMapping? Balanced { get; init; }

    /// <summary>Set only for a Service that kube-proxy balances. A balanced mapping needs nothing of its node.</summary>
    public ServiceTarget? Service { get; init; }

    /// <summary>The mapping's target, if its spec names a Service's cluster IP as a plain address.</summary>
    public IPv6Address? ClusterIP { get; init; }

    /// <summary>Null for a mapping that is not in this prefix's table.</summary>
    /// <exception cref="FormatException">A part of the status is wrong. Without it, the wrong clients might be served.</exception>
    public static LiveMapping? From(JsonElement item, string prefix)
    {
        if (item.Text("status", "translationPrefix") != prefix || item.Read<MappingResourceStatus>("status") is not { } status)
            return null;
        if (!IPv4Prefix.TryParse(status.IPv4, out var ipv4, out _))
            return null;

        LiveMapping entry = new(item.Id().Key, status.Revision ?? 0);
        if (status.Ports is not null)
            return entry with { Balanced = BalancedOf(entry.Name, ipv4, status) };

        return IPv6Prefix.TryParse(status.IPv6 ?? status.RestrictedIPv6, out var ipv6, out _) && Mapping.FaultOf(ipv4, ipv6) is null
            ? entry with
            {
                Plain = PlainOf(new(entry.Name, ipv4, ipv6), status),
                Service = status.Service,
                ClusterIP = status.ClusterIP == true ? ipv6.Address : null,
            }
            : null;
    }

    private static Mapping PlainOf(Mapping addresses, MappingResourceStatus status)
    {
        Require(status.RestrictedIPv6 is null || status.SourceRanges is not null, "restrictedIPv6 needs sourceRanges");
        Require(status.Previous is null || addresses.IPv6.SuffixLength == 0, "only a single address can be handed over");
        return addresses with
        {
            SourceRanges = SourceRangesOf(status),
            Predecessor = status.Previous is { } previous ? IPv6Address.Parse(previous.IPv6) : null,
        };
    }

    private static BalancedMapping BalancedOf(string name, IPv4Prefix ipv4, MappingResourceStatus status)
    {
        Require(ipv4.SuffixLength == 0, "ports need a single IPv4 address");
        Require(status.SessionAffinity is null or "None" or "ClientIP", "sessionAffinity is not ClientIP");
        BalancedMapping mapping = new(name, ipv4.Address, [.. status.Ports!.Select(PortOf)])
        {
            SourceRanges = SourceRangesOf(status),
            HasClientAffinity = status.SessionAffinity == "ClientIP",
        };

        var ports = mapping.Ports;
        var backends = BackendKey.AllOf(mapping).ToList();
        Require(ports.Count <= BalancedMapping.MostPorts, $"there are more than {BalancedMapping.MostPorts} ports");
        Require(backends.Count <= BalancedMapping.MostBackendPorts, $"there are more than {BalancedMapping.MostBackendPorts} backends");
        Require(ports.DistinctBy(port => (port.Protocol, port.Port)).Count() == ports.Count, "a port is listed twice");
        Require(backends.Distinct().Count() == backends.Count, "a port of a backend is listed twice");
        return mapping;
    }

    private static BalancedPort PortOf(PortStatus? port)
    {
        var protocol = PortText.ProtocolOf(port?.Protocol) ?? throw new FormatException("a port's protocol is neither TCP nor UDP");
        var backends = port!.Backends ?? [];
        Require(backends.Count <= BalancedPort.MostBackends, $"a port has more than {BalancedPort.MostBackends} backends");
        return new(protocol, NumberOf(port.Port), backends.Select(BackendOf));
    }

    private static Backend BackendOf(BackendStatus? backend)
    {
        var state = backend?.State switch
        {
            nameof(BackendState.Ready) => BackendState.Ready,
            nameof(BackendState.Terminating) => BackendState.Terminating,
            nameof(BackendState.NotReady) => BackendState.NotReady,
            _ => throw new FormatException("a backend's state is not Ready, Terminating or NotReady"),
        };
        return new(IPv6Address.Parse(backend.Address), NumberOf(backend.Port), state);
    }

    private static ushort NumberOf(int port) =>
        port is > 0 and <= ushort.MaxValue ? (ushort)port : throw new FormatException($"{port} is not a port from 1 to 65535");

    /// <summary>An empty list admits nobody.</summary>
    private static IPv4PrefixSet? SourceRangesOf(MappingResourceStatus status) =>
        status.SourceRanges is { } ranges ? new(ranges.Select(IPv4Prefix.Parse)) : null;

    private static void Require(bool condition, string fault)
    {
        if (!condition)
            throw new FormatException(fault);
    }
}
