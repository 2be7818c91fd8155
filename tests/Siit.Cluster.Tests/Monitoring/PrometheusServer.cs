using System.Net;
using System.Text.Json.Nodes;
using Siit.Cluster.Tests.Chart;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Cluster.Tests.Monitoring;

/// <summary>
/// Debian's Prometheus, with the chart's rules. It has no Kubernetes discovery, so its targets are the pods and the port that
/// the chart's PodMonitor names, looked up once.
/// </summary>
internal sealed class PrometheusServer
{
    private const string Listen = "[::1]:9090";

    private readonly Host host;

    public PrometheusServer(Host host, SiitRelease release)
    {
        this.host = host;
        var monitor = ChartFiles.Render("PodMonitor", "--set=monitoring.podMonitor.enabled=true");
        var selector = monitor.At("spec.selector.matchLabels")!.AsObject().Select(label => $"{label.Key}={label.Value}");
        var targets =
            from pod in release.Kubectl.Pods(string.Join(',', selector))
            from port in pod.Json.Items("spec.containers").SelectMany(container => container.Items("ports"))
            where port.Text("name") == monitor.Text("spec.podMetricsEndpoints.0.port")
            select $"\"[{pod.Address}]:{port.Text("containerPort")}\"";

        var folder = Directory.CreateDirectory(Path.Join(host.Lab.Folder, "prometheus")).FullName;
        var rules = ChartFiles.Render("PrometheusRule", "--set=monitoring.prometheusRule.enabled=true");
        File.WriteAllText(Path.Join(folder, "rules.yaml"), rules.Text("spec"));
        File.WriteAllText(Path.Join(folder, "config.yaml"), $$"""
            global: {scrape_interval: 2s, evaluation_interval: 2s}
            rule_files: [rules.yaml]
            scrape_configs: [{job_name: siit, static_configs: [{targets: [{{string.Join(", ", targets)}}]}]}]
            """);
        host.Spawn("prometheus", $"--config.file={folder}/config.yaml", $"--storage.tsdb.path={folder}/data",
            $"--web.listen-address={Listen}")
            .WaitUntil(() => host.HttpGet($"http://{Listen}/-/ready")?.Status == HttpStatusCode.OK, "Prometheus");
    }

    public IReadOnlyList<JsonNode> Rules => [.. Ask("rules").Items("groups.0.rules")];

    public IReadOnlyList<JsonNode> Query(string expression) => [.. Ask($"query?query={Uri.EscapeDataString(expression)}").Items("result")];

    private JsonNode? Ask(string request)
    {
        var reply = host.HttpGet($"http://{Listen}/api/v1/{request}")!;
        Assert.True(reply.Status == HttpStatusCode.OK, $"{Uri.UnescapeDataString(request)}: {reply.Body}");
        return JsonNode.Parse(reply.Body).At("data");
    }
}
