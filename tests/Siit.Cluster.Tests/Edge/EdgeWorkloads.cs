using System.Text.Json;
using Siit.TestKit.Traffic;

namespace Siit.Cluster.Tests.Edge;

/// <summary>Pods labelled app=NAME, with no added privilege.</summary>
internal static class EdgeWorkloads
{
    public const string Node = "node2";

    /// <summary>Prints the addresses that it has as it starts, and serves the file "hello". vsftpd crashes as process 1.</summary>
    public static string FtpServer(string name, string annotations) => Pod(name, name, annotations, "ftp",
        $"ip -o -4 address; echo '{Ftp.Configuration("/srv", "/tmp/log")}' >/tmp/conf; vsftpd /tmp/conf & wait");

    public static string Idle(string name, string annotations = "", string? app = null) =>
        Pod(name, app ?? name, annotations, "tools", "exec sleep 3600");

    private static string Pod(string name, string app, string annotations, string image, string script) => $$"""
        ---
        apiVersion: v1
        kind: Pod
        metadata:
          name: {{name}}
          labels: {app: {{app}}}
          annotations: { {{annotations}} }
        spec:
          nodeName: {{Node}}
          terminationGracePeriodSeconds: 0
          automountServiceAccountToken: false
          containers:
            - name: main
              image: localhost/{{image}}:1
              imagePullPolicy: Never
              command: [sh, -c, {{JsonSerializer.Serialize(script)}}]

        """;
}
