using System.Text.Json;
using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

internal sealed record ServiceResource(ObjectId Id, IPv6Address? ClusterIP, ValueList<NamedPort> Ports)
{
    public DateTimeOffset Created { get; init; }

    /// <summary>Whether externalTrafficPolicy is Local.</summary>
    public bool IsLocal { get; init; }

    /// <summary>Whether the Service has no cluster IP of either family, as one of type ExternalName has none.</summary>
    public bool IsHeadless { get; init; }

    public bool HasSelector { get; init; }

    public bool HasClientAffinity { get; init; }

    /// <summary>Null for every client.</summary>
    public ServiceRanges? SourceRanges { get; init; }

    /// <summary>Describes two ports that lead to one port of the selected pods, or is null.</summary>
    public string? PortsWithOneTarget { get; init; }

    /// <summary>Whether we are its load balancer. Nothing else lets us write to it.</summary>
    public bool HasOurClass { get; init; }

    /// <summary>"auto", what should be an address, or null if the Service does not ask for a mapping.</summary>
    public string? RequestedIPv4 { get; init; }

    public string? RequestedPrefix { get; init; }

    /// <summary>What should be "Relay" or "Proxy". Null leaves the choice to the TranslationPrefix.</summary>
    public string? RequestedBalancing { get; init; }

    /// <summary>The addresses in its status.</summary>
    public ValueList<string> Ingress { get; init; } = [];

    /// <summary>The ipMode of the first address. An API server that knows the field never leaves it empty.</summary>
    public string? IPMode { get; init; }

    public const string Auto = "auto";

    public ValueList<UnknownName>? UnknownNames { get; init; }

    public static ServiceResource From(JsonElement item)
    {
        var spec = item.At("spec");
        var hasOurClass = spec.Text("type") == "LoadBalancer" && spec.Text("loadBalancerClass") == WellKnown.LoadBalancerClass;
        var addresses = spec.Items("clusterIPs").Select(address => address.Text()).Append(spec.Text("clusterIP"));
        var hasSelector = spec.Read<Labels>("selector") is { Count: > 0 };
        var targets = spec.Items("ports")
            .Select(port => (port.Text("protocol") ?? "TCP", port.Number("port"), port.At("targetPort").ToString()));
        return new(item.Id(), addresses.FirstIPv6Address(), NamedPort.ListOf(spec))
        {
            Created = item.Created(),
            IsLocal = spec.Text("externalTrafficPolicy") == ServiceTarget.Local,
            UnknownNames = Resources.UnknownNames.In(item, Kinds.Service, spec.Text("loadBalancerClass")),
            IsHeadless = spec.Text("clusterIP") == "None" || spec.Text("type") == "ExternalName",
            HasSelector = hasSelector,
            HasClientAffinity = spec.Text("sessionAffinity") == nameof(SessionAffinity.ClientIP),
            SourceRanges = ServiceRanges.Parse(
                [.. spec.Items("loadBalancerSourceRanges").Select(range => range.Text())],
                item.Text("metadata", "annotations", WellKnown.SourceRangesAnnotation)),
            PortsWithOneTarget = hasSelector ? FindPortsWithOneTarget(targets) : null,
            HasOurClass = hasOurClass,
            RequestedIPv4 = item.Text("metadata", "annotations", WellKnown.IPv4Annotation) ??
                (hasOurClass ? spec.Text("loadBalancerIP") ?? Auto : null),
            RequestedPrefix = item.Text("metadata", "annotations", WellKnown.PrefixAnnotation),
            RequestedBalancing = item.Text("metadata", "annotations", WellKnown.BalancingAnnotation),
            IPMode = item.Items("status", "loadBalancer", "ingress").FirstOrDefault().Text("ipMode"),
            Ingress = [.. item.Items("status", "loadBalancer", "ingress").Select(ingress => ingress.Text("ip") ?? "")],
        };
    }

    private static string? FindPortsWithOneTarget(IEnumerable<(string Protocol, long Port, string Target)> ports) => ports
        .Where(port => PortText.ProtocolOf(port.Protocol) is not null)
        .GroupBy(port => (port.Protocol, Target: port.Target is "" ? $"{port.Port}" : port.Target), port => port.Port)
        .Where(alike => alike.Count() > 1)
        .Select(alike => $"{alike.Key.Protocol} ports {string.Join(" and ", alike.Take(2))} both have targetPort {alike.Key.Target}")
        .FirstOrDefault();
}

internal sealed record NamedPort(string Name, string Protocol, int Number)
{
    public static ValueList<NamedPort> ListOf(JsonElement owner) =>
    [
        .. owner.Items("ports")
            .Select(port => new NamedPort(port.Text("name") ?? "", port.Text("protocol") ?? "TCP", (int)port.Number("port"))),
    ];
}
