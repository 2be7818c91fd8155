using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;

namespace Siit.Cluster.Tests.Balancing;

/// <summary>
/// Deployments of TCP echo servers, labelled app=NAME. They ignore SIGTERM, so a terminating pod drains for as long as the test needs.
/// </summary>
internal sealed class EchoPods(Kubectl kubectl) : IDisposable
{
    public const int Port = 70;

    private const string Label = "echo";

    /// <summary>A Service under Relay that asks for an address, with <see cref="Port"/> leading to the servers' named port.</summary>
    public static string Service(string name, string policy = "Cluster", string ipv4 = "auto", int port = Port, string more = "") => $$"""
        ---
        apiVersion: v1
        kind: Service
        metadata:
          name: {{name}}
          annotations: {siit.dev/ipv4: {{ipv4}}, siit.dev/balancing: Relay}
        spec:
          type: LoadBalancer
          loadBalancerClass: siit.dev/ipv4
          externalTrafficPolicy: {{policy}}
          selector: {app: {{name}}}
          ports: [{port: {{port}}, targetPort: echo}]
          {{more}}

        """;

    /// <summary>Each -l adds one to the backlog of busybox's listener.</summary>
    /// <param name="node">Empty spreads the pods over the nodes.</param>
    public static string Deployment(string name, int replicas, string node = "", string annotations = "") => $$"""
        ---
        apiVersion: apps/v1
        kind: Deployment
        metadata: {name: {{name}}}
        spec:
          replicas: {{replicas}}
          strategy: {rollingUpdate: {maxSurge: 100%, maxUnavailable: 0} }
          selector: {matchLabels: {app: {{name}}} }
          template:
            metadata:
              labels: {app: {{name}}, {{Label}}: "true"}
              annotations: { {{annotations}} }
            spec:
              nodeName: "{{node}}"
              topologySpreadConstraints:
                - maxSkew: 1
                  topologyKey: kubernetes.io/hostname
                  whenUnsatisfiable: ScheduleAnyway
                  labelSelector: {matchLabels: {app: {{name}}} }
              terminationGracePeriodSeconds: 600
              automountServiceAccountToken: false
              containers:
                - name: echo
                  image: localhost/tools:1
                  imagePullPolicy: Never
                  command: [nc, -{{new string('l', 64)}}, -p, "{{EchoServer.DefaultPort}}", -e, cat]
                  ports: [{name: echo, containerPort: {{EchoServer.DefaultPort}} }]
                  readinessProbe: {tcpSocket: {port: echo}, periodSeconds: 1, timeoutSeconds: 10}

        """;

    public IReadOnlyList<Pod> Terminating() =>
    [
        .. kubectl.List("pods", "--selector", Label).Where(pod => pod.Text("metadata.deletionTimestamp") is not null).Select(pod => new Pod(pod)),
    ];

    /// <summary>Ends the drain of every terminating pod, and returns when those pods are gone.</summary>
    public void StopTerminating()
    {
        foreach (var pod in Terminating())
            pod.Signal("KILL");
        Kubectl.Poll(() => Terminating().Count == 0, () => "the terminating pods to go");
    }

    public void Dispose()
    {
        kubectl.Run("delete", "deployments,replicasets", "--all", "--cascade=orphan");
        kubectl.Run("delete", "pods", "--selector", Label, "--grace-period=0", "--force", "--wait=false");
    }
}
