namespace Siit.TestKit.Clusters;

/// <summary>A Deployment of IPv6-only web servers, labelled app=NAME. Each serves its pod's name and logs its clients.</summary>
public static class WebServer
{
    public const int Port = 8080;

    /// <summary>Starts one server on a node, and waits until it is ready.</summary>
    public static Pod Start(Kubectl kubectl, string name, string node)
    {
        kubectl.Apply(Manifest(name, node));
        return kubectl.WaitForPods($"app={name}", 1)[0];
    }

    /// <param name="node">Null leaves the choice to the scheduler.</param>
    public static string Manifest(string name, string? node, int replicas = 1) => $$"""
        ---
        apiVersion: apps/v1
        kind: Deployment
        metadata:
          name: {{name}}
        spec:
          replicas: {{replicas}}
          selector:
            matchLabels: {app: {{name}}}
          template:
            metadata:
              labels: {app: {{name}}}
            spec:
              nodeName: "{{node}}"
              terminationGracePeriodSeconds: 1
              automountServiceAccountToken: false
              containers:
                - name: web
                  image: localhost/tools:1
                  imagePullPolicy: Never
                  command: [sh, -c, 'hostname >/tmp/index.html; exec httpd -f -v -p "[::]:{{Port}}" -h /tmp']
                  readinessProbe:
                    tcpSocket: {port: {{Port}}}
                    periodSeconds: 1
                    timeoutSeconds: 10

        """;
}
