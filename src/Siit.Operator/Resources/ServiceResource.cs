using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

internal sealed record ServiceResource(ObjectId Id, IPv6Address? ClusterIP, ValueList<NamedPort> Ports)
{
    /// <summary>Whether externalTrafficPolicy is Local.</summary>
    public bool IsLocal { get; init; }

    public bool HasSelector { get; init; }

    public bool HasSourceRanges { get; init; }

    /// <summary>Whether we are its load balancer. Nothing else lets us write to it.</summary>
    public bool HasOurClass { get; init; }

    /// <summary>"auto", what should be an address, or null if the Service does not ask for a mapping.</summary>
    public string? RequestedIPv4 { get; init; }

    public string? RequestedPrefix { get; init; }

    /// <summary>The addresses in its status.</summary>
    public ValueList<string> Ingress { get; init; } = [];

    public const string Auto = "auto";

    public static ServiceResource From(JsonElement item)
    {
        var spec = item.At("spec");
        var hasOurClass = spec.Text("type") == "LoadBalancer" && spec.Text("loadBalancerClass") == WellKnown.LoadBalancerClass;
        var addresses = spec.Items("clusterIPs").Select(address => address.Text()).Append(spec.Text("clusterIP"));
        return new(item.Id(), addresses.FirstIPv6Address(), NamedPort.ListOf(spec))
        {
            IsLocal = spec.Text("externalTrafficPolicy") == ServiceTarget.Local,
            HasSelector = spec.Read<Labels>("selector") is { Count: > 0 },
            HasSourceRanges = spec.Items("loadBalancerSourceRanges").Any() ||
                item.Text("metadata", "annotations", "service.beta.kubernetes.io/load-balancer-source-ranges") is not null,
            HasOurClass = hasOurClass,
            RequestedIPv4 = item.Text("metadata", "annotations", WellKnown.IPv4Annotation) ??
                (hasOurClass ? spec.Text("loadBalancerIP") ?? Auto : null),
            RequestedPrefix = item.Text("metadata", "annotations", WellKnown.PrefixAnnotation),
            Ingress = [.. item.Items("status", "loadBalancer", "ingress").Select(ingress => ingress.Text("ip") ?? "")],
        };
    }
}

internal sealed record NamedPort(string Name, string Protocol, int Number)
{
    public static ValueList<NamedPort> ListOf(JsonElement owner) =>
    [
        .. owner.Items("ports")
            .Select(port => new NamedPort(port.Text("name") ?? "", port.Text("protocol") ?? "TCP", (int)port.Number("port"))),
    ];
}
