using System.Text.Json;
using Siit.Operator.Framework;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

internal sealed record ServiceResource(ObjectId Id, IPv6Address? ClusterIP, ValueList<NamedPort> Ports)
{
    /// <summary>Whether externalTrafficPolicy is Local.</summary>
    public bool IsLocal { get; init; }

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

/// <summary>The ready endpoints in an IPv6 EndpointSlice.</summary>
internal sealed record SliceResource(
    string Namespace, string Service, ValueList<NamedPort> Ports, ValueList<(string Node, IPv6Address Address)> Endpoints)
{
    public static SliceResource? From(JsonElement item)
    {
        var service = item.Text("metadata", "labels", "kubernetes.io/service-name");
        if (service is null || item.Text("addressType") != "IPv6")
            return null;

        // An endpoint that does not say whether it is ready is ready. v1beta1 names the node only in the topology.
        var endpoints =
            from endpoint in item.Items("endpoints")
            where endpoint.At("conditions", "ready").ValueKind != JsonValueKind.False
            from address in endpoint.Items("addresses").Take(1).Select(text => text.Text()).IPv6Addresses()
            select (endpoint.Text("nodeName") ?? endpoint.Text("topology", "kubernetes.io/hostname") ?? "", address);
        return new(item.Id().Namespace, service, NamedPort.ListOf(item), [.. endpoints]);
    }
}
