using System.Text.RegularExpressions;
using Siit.TestKit;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.Translation.Packets;
using YamlDotNet.RepresentationModel;

namespace Siit.Project.Tests;

/// <summary>The names that this build offers to users' scripts, manifests, values files and dashboards.</summary>
internal static partial class PublicNames
{
    public static IEnumerable<string> Metrics => InSources(MetricDefinition());

    public static IEnumerable<string> ChartValues => PropertiesOf(Load("charts/siit/values.schema.json"));

    public static IEnumerable<string> Kinds => Definitions.Select(KindOf);

    private static IEnumerable<YamlNode> Definitions => Directory.GetFiles(Checkout.PathOf("crds"), "*.yaml")
        .Select(file => Load($"crds/{Path.GetFileName(file)}")["spec"]);

    /// <summary>One line for each, which starts with what it names.</summary>
    public static IEnumerable<string> All() =>
    [
        .. CommandsOf(Product.Siit).Select(name => $"command siit{name}"),
        .. CommandsOf(Path.Join(AppContext.BaseDirectory, "siit-operator")).Select(name => $"command siit-operator{name}"),
        .. ChartValues.Select(name => $"value {name}"),
        .. Metrics.Select(name => $"metric {name}"),
        .. DropReasons.All.Select(reason => $"drop {reason.Text().Name}"),
        .. InSources(LabelOrAnnotation()).Select(name => $"key {name}"),
        .. from definition in Definitions
           from version in (YamlSequenceNode)definition["versions"]
           from name in PropertiesOf(version["schema"]["openAPIV3Schema"])
           select $"field {KindOf(definition)}/{version["name"]} {name}",
    ];

    /// <summary>Every subcommand and flag that --help shows, each after a space.</summary>
    private static IEnumerable<string> CommandsOf(params string[] command)
    {
        var sections = ChildProcess.Run([.. command, "--help"]).Checked().Split("\n\n").Select(section => section.Trim('\n'));
        var flags = Entries("Options:").SelectMany(entry => Flag().Matches(entry)).Select(flag => $" {flag}");
        var subcommands = Entries("Commands:").Select(entry => entry.Split(' ', ',')[0])
            .SelectMany(name => CommandsOf([.. command, name]).Prepend("").Select(rest => $" {name}{rest}"));
        return flags.Where(flag => flag is not (" -h" or " --help")).Concat(subcommands);

        // The first column of a section's rows.
        IEnumerable<string> Entries(string heading) => sections.Where(text => text.StartsWith(heading, StringComparison.Ordinal))
            .SelectMany(text => text.Split('\n')).Where(line => line is [' ', ' ', not ' ', ..]).Select(line => line.Split("  ")[1]);
    }

    /// <summary>The paths in a JSON schema, and each choice of an enumeration as PATH=CHOICE.</summary>
    private static IEnumerable<string> PropertiesOf(YamlNode schema, string path = "")
    {
        var keywords = ((YamlMappingNode)schema).Children;
        if (keywords.TryGetValue("items", out var items))
            return PropertiesOf(items, $"{path}[]");
        if (keywords.TryGetValue("enum", out var choices))
            return ((YamlSequenceNode)choices).Select(choice => $"{path}={choice}");
        if (!keywords.TryGetValue("properties", out var properties))
            return [];

        return ((YamlMappingNode)properties).SelectMany(property =>
        {
            var name = $"{path}.{property.Key}".TrimStart('.');
            return PropertiesOf(property.Value, name).Prepend(name);
        });
    }

    private static string KindOf(YamlNode definition) => definition["names"]["kind"].ToString();

    private static YamlNode Load(string path)
    {
        YamlStream stream = [];
        stream.Load(new StringReader(Checkout.Read(path)));
        return stream.Documents[0].RootNode;
    }

    private static IEnumerable<string> InSources(Regex pattern) =>
        Directory.GetFiles(Checkout.PathOf("src"), "*.cs", SearchOption.AllDirectories)
            .SelectMany(file => pattern.Matches(File.ReadAllText(file))).Select(match => match.Groups["name"].Value).Distinct();

    [GeneratedRegex("""(Counter|Gauge|Histogram)\w*\(\s*"(?<name>siit_\w+)",""")]
    private static partial Regex MetricDefinition();

    [GeneratedRegex("""(Label|Annotation|Class) = "(?<name>siit\.dev/[\w.-]+)";""")]
    private static partial Regex LabelOrAnnotation();

    [GeneratedRegex(@"(?<=^|, )--?\w[\w-]*")]
    private static partial Regex Flag();
}
