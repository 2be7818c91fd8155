using System.Text.Json.Nodes;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Processes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.Serialization;

namespace Siit.Cluster.Tests.Chart;

/// <summary>The chart, read and rendered with no cluster.</summary>
internal static class ChartFiles
{
    public static JsonNode Chart { get; } = Documents(Checkout.Read("charts/siit/Chart.yaml"))[0];

    public static string AppVersion => Chart.Text("appVersion")!;

    public static CommandResult Helm(params string[] arguments) =>
        ChildProcess.Run([Path.Join(ClusterScript.ToolFolder, "helm"), .. arguments]);

    public static CommandResult Template(params string[] flags) => Helm(["template", "siit", Checkout.PathOf("charts/siit"), .. flags]);

    public static JsonNode Render(string kind, params string[] flags) =>
        Documents(Template(flags).Checked()).First(document => document.Text("kind") == kind);

    /// <summary>Every scalar becomes text.</summary>
    public static IReadOnlyList<JsonNode> Documents(string yaml)
    {
        var parser = new Parser(new StringReader(yaml));
        var (reader, writer) = (new Deserializer(), new SerializerBuilder().JsonCompatible().Build());
        List<JsonNode> documents = [];
        parser.Consume<StreamStart>();
        while (parser.Accept<DocumentStart>(out _))
        {
            if (reader.Deserialize(parser) is IDictionary<object, object> document)
                documents.Add(JsonNode.Parse(writer.Serialize(document))!);
        }
        return documents;
    }
}
