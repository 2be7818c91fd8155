using Siit.TestKit.Clusters;

namespace Siit.Cluster.Tests.Anycast;

internal static class Services
{
    /// <summary>A Service that asks for an address, for a <see cref="WebServer"/> and an echo server in its pod.</summary>
    public static string Manifest(string name, string policy, string type = "NodePort", string? balancing = null) => $$"""
        ---
        apiVersion: v1
        kind: Service
        metadata:
          name: {{name}}
          annotations: {siit.dev/ipv4: auto{{(balancing is null ? "" : $", siit.dev/balancing: {balancing}")}} }
        spec:
          type: {{type}}
          externalTrafficPolicy: {{policy}}
          selector: {app: {{name}}}
          ports:
            - {name: web, port: {{WebServer.Port}}}
            - {name: echo, port: 70, targetPort: 7}

        """;

    /// <summary>Replaces the one pod of a <see cref="WebServer"/> with one on this node.</summary>
    public static Pod Move(Kubectl kubectl, string name, string node)
    {
        kubectl.Apply(WebServer.Manifest(name, node));
        Pod? moved = null;
        Kubectl.Poll(
            () => kubectl.Pods($"app={name}") is [{ IsReady: true } only] && (moved = only).Node == node,
            () => $"{name} on {node}");
        return moved!;
    }
}
