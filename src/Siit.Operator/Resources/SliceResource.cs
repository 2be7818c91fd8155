using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;

namespace Siit.Operator.Resources;

/// <summary>An IPv6 EndpointSlice.</summary>
internal sealed record SliceResource(string Namespace, string Service, ValueList<NamedPort> Ports, ValueList<SliceEndpoint> Endpoints)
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
            let state = endpoint.At("conditions", "ready").ValueKind != JsonValueKind.False ? BackendState.Ready
                : endpoint.IsTrue("conditions", "terminating") && endpoint.IsTrue("conditions", "serving") ? BackendState.Terminating
                : BackendState.NotReady
            let node = endpoint.Text("nodeName") ?? endpoint.Text("topology", "kubernetes.io/hostname") ?? ""
            from address in endpoint.Items("addresses").Take(1).Select(text => text.Text()).IPv6Addresses()
            select new SliceEndpoint(node, address, state);
        return new(item.Id().Namespace, service, NamedPort.ListOf(item), [.. endpoints])
        {
            IsFromSelector = item.Text("metadata", "labels", "endpointslice.kubernetes.io/managed-by") == "endpointslice-controller.k8s.io",
        };
    }

    /// <summary>Whether Kubernetes found these endpoints among the namespace's own pods, and nobody wrote them.</summary>
    public bool IsSelectedBy(ServiceResource service) => service.HasSelector && IsFromSelector;
}

/// <param name="Node">Empty if the slice does not say.</param>
internal readonly record struct SliceEndpoint(string Node, IPv6Address Address, BackendState State)
{
    public bool IsServing => State != BackendState.NotReady;
}
