using System.Text.RegularExpressions;

namespace Siit.TestKit.Relays;

public sealed record Sample(string Name, IReadOnlyDictionary<string, string> Labels, double Value);

/// <summary>One scrape in Prometheus's text format. A line that is not in that format is an error.</summary>
public sealed partial class Metrics(string text)
{
    public string Text { get; } = text;

    public IReadOnlyList<Sample> Samples { get; } =
        [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Where(line => line[0] != '#').Select(Parse)];

    /// <summary>The series of a metric that have all these labels.</summary>
    public IEnumerable<Sample> Series(string name, params (string Name, string Value)[] labels) => Samples.Where(sample =>
        sample.Name == name && labels.All(label => sample.Labels.GetValueOrDefault(label.Name) == label.Value));

    /// <summary>0 if no series matches.</summary>
    public double Sum(string name, params (string Name, string Value)[] labels) =>
        Series(name, labels).Sum(sample => sample.Value);

    /// <summary>The value of the one series that matches.</summary>
    public double Value(string name, params (string Name, string Value)[] labels) => Series(name, labels).ToList() is [var only]
        ? only.Value
        : throw new InvalidOperationException($"Not exactly one series of {name} {string.Join(' ', labels)} in:\n{Text}");

    /// <summary>The samples that are not zero.</summary>
    public override string ToString() =>
        string.Concat(Text.Split('\n').Where(line => line is not ([] or ['#', ..] or [.., ' ', '0'])).Select(line => line + '\n'));

    private static Sample Parse(string line)
    {
        var match = SampleLine().Match(line);
        if (!match.Success)
            throw new FormatException($"Not a Prometheus sample: {line}");
        var labels = match.Groups["label"].Captures.Zip(match.Groups["text"].Captures)
            .ToDictionary(pair => pair.First.Value, pair => Regex.Unescape(pair.Second.Value));
        var value = double.Parse(match.Groups["value"].Value.Replace("Inf", "Infinity", StringComparison.Ordinal));
        return new Sample(match.Groups["name"].Value, labels, value);
    }

    [GeneratedRegex("""^(?<name>[\w:]+)(\{((?<label>\w+)="(?<text>([^"\\]|\\.)*)",?)*\})? (?<value>\S+)$""")]
    private static partial Regex SampleLine();
}
