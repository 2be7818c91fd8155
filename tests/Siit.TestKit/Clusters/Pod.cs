using System.Text.Json.Nodes;

namespace Siit.TestKit.Clusters;

/// <summary>A pod as it was when it was listed.</summary>
public sealed class Pod(JsonNode json)
{
    public JsonNode Json { get; } = json;

    public string Name => Json.Text("metadata.name")!;

    public string Node => Json.Text("spec.nodeName")!;

    public string? Address => Json.Text("status.podIP");

    public bool IsReady => Json.Condition("Ready").Text("status") == "True";

    /// <summary>Changes when the pod is replaced or its first container restarts.</summary>
    public string? ContainerId => Json.Text("status.containerStatuses.0.containerID");

    public string MetricsEndpoint =>
        $"[{Address}]:{Json.Items("spec.containers.0.ports").Single(port => port.Text("name") == "metrics").Text("containerPort")}";

    /// <summary>The first container's main process, as its node numbers it.</summary>
    public string ProcessId => TestCluster.Exec(Node, "ctr", "--namespace=k8s.io", "tasks", "list").Checked().Split('\n')
        .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        .Single(task => task is [var id, ..] && ContainerId == $"containerd://{id}")[1];

    /// <summary>What the kernel says of that process in /proc/PID/status.</summary>
    public IReadOnlyDictionary<string, string> ProcessStatus() => TestCluster.Exec(Node, "cat", $"/proc/{ProcessId}/status")
        .Checked().Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(':', 2))
        .ToDictionary(field => field[0], field => field[1].Trim());

    /// <param name="signal">Such as KILL or STOP.</param>
    public void Signal(string signal) => TestCluster.Exec(Node, "kill", $"-{signal}", ProcessId).Checked();
}
