using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

/// <summary>The ready endpoints in an IPv6 EndpointSlice.</summary>
internal sealed record SliceResource(
    string Namespace, string Service, ValueList<NamedPort> Ports, ValueList<(string Node, IPv6Address Address)> Endpoints)
{
    public bool IsFromSelector { get; init; }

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
        return new(item.Id().Namespace, service, NamedPort.ListOf(item), [.. endpoints])
        {
            IsFromSelector = item.Text("metadata", "labels", "endpointslice.kubernetes.io/managed-by") == "endpointslice-controller.k8s.io",
        };
    }
}
