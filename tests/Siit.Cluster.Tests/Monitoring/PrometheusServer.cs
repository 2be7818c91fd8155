using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Siit.Cluster.Tests.Chart;
using Siit.TestKit;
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

    /// <summary>The test of a flat network has data for these.</summary>
    public static bool IsOfLayer2OrEgress(string query) => Regex.IsMatch(query, "siit_(controller_)?(layer2|egress)");

    /// <summary>Each query of the dashboard, and each metric in those and in the alerts with its matchers, so that a wrong label shows.</summary>
    public List<string> PanelsAndSelectors()
    {
        var panels = JsonNode.Parse(Checkout.Read("deploy/dashboard.json")).Items("panels").SelectMany(panel => panel.Items("targets"))
            .Select(target => target.Text("expr")!.Replace("$prefix", "default").Replace("$__rate_interval", "1m")).ToList();
        var alerts = Rules.Select(rule => rule.Text("query")!).ToList();
        Assert.NotEmpty(panels);
        Assert.NotEmpty(alerts);
        var selectors = panels.Concat(alerts).SelectMany(query => Regex.Matches(query, @"siit_\w+(\{[^}]*\})?"))
            .Select(match => match.Value);
        return [.. panels.Union(selectors)];
    }

    private JsonNode? Ask(string request)
    {
        var reply = host.HttpGet($"http://{Listen}/api/v1/{request}")!;
        Assert.True(reply.Status == HttpStatusCode.OK, $"{Uri.UnescapeDataString(request)}: {reply.Body}");
        return JsonNode.Parse(reply.Body).At("data");
    }
}
