using System.Text.Json.Nodes;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Processes;

namespace Siit.Cluster.Tests.Chart;

/// <summary>The chart, read and rendered with no cluster.</summary>
internal static class ChartFiles
{
    public static JsonNode Chart { get; } = Yaml.Documents(Checkout.Read("charts/siit/Chart.yaml"))[0];

    public static string AppVersion => Chart.Text("appVersion")!;

    public static CommandResult Helm(params string[] arguments) =>
        ChildProcess.Run([Path.Join(ClusterScript.ToolFolder, "helm"), .. arguments]);

    public static CommandResult Template(params string[] flags) => Helm(["template", "siit", Checkout.PathOf("charts/siit"), .. flags]);

    public static JsonNode Render(string kind, params string[] flags) =>
        Yaml.Documents(Template(flags).Checked()).First(document => document.Text("kind") == kind);
}
