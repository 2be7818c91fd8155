using System.Text.RegularExpressions;
using Siit.TestKit;

namespace Siit.Project.Tests.Manual;

/// <summary>What the manual names must exist.</summary>
public sealed class NameTests
{
    private static readonly HashSet<string> Metrics = [.. PublicNames.Metrics];

    // A device and nftables tables, named like metrics.
    private static readonly string[] Devices = ["siit_edge", "siit_edge_guard", "siit_pods"];

    [Theory]
    [MemberData(nameof(Page.All), MemberType = typeof(Page))]
    public void Relative_links_lead_to_a_file_and_its_heading(string path) =>
        Assert.All(new Page(path).Links.Where(link => !link.Contains("://")).Select(link => link.Split('#')), link =>
        {
            var target = link[0] == "" ? path : Path.Join(Path.GetDirectoryName(path), link[0]);
            Assert.True(Path.Exists(Checkout.PathOf(target)), $"There is no {target}");
            if (link is [_, var anchor])
                Assert.Contains(anchor, new Page(target).Anchors);
        });

    [Theory]
    [MemberData(nameof(Page.All), MemberType = typeof(Page))]
    public void Metrics_exist(string path) => Assert.All(Find(new Page(path).Text, @"\b(siit_\w+\*?)").Except(Devices), name => Assert.True(
        name is [.. var start, '*']
            ? Metrics.Any(metric => metric.StartsWith(start, StringComparison.Ordinal))
            : Metrics.Contains(name) || Metrics.Contains(Regex.Replace(name, "_(bucket|sum|count)$", "")),
        $"No program defines {name}"));

    [Fact]
    public void Every_metric_is_in_the_reference() =>
        Assert.Empty(Metrics.Except(Find(Checkout.Read("docs/metrics.md"), @"`(siit_\w+)`")));

    [Theory]
    [MemberData(nameof(Page.All), MemberType = typeof(Page))]
    public void Make_targets_exist(string path) => Assert.Empty(
        Commands(path).SelectMany(line => Find(line, @"^(?:sudo )?make ([a-z][\w-]*)"))
            .Except(Find(Checkout.Read("Makefile"), @"(?m)^([\w-]+):")));

    [Theory]
    [MemberData(nameof(Page.All), MemberType = typeof(Page))]
    public void Chart_values_exist(string path)
    {
        var values = PublicNames.ChartValues.ToHashSet();

        var set = Commands(path).Where(line => line.Contains("helm ") && line.Contains(" siit "))
            .SelectMany(line => Find(line, @"--set[ =](\S+)")).SelectMany(list => Find(list, @"(?:^|,)([\w.]+)[=\[]"));

        // Below a value with no fields of its own, such as a set of labels, any key will do.
        Assert.All(set, name => Assert.Contains(values, value => value == name ||
            (IsBelow(name, value) && !values.Any(other => IsBelow(other, value)))));

        static bool IsBelow(string name, string parent) => name.StartsWith($"{parent}.", StringComparison.Ordinal);
    }

    private static IEnumerable<string> Commands(string path)
    {
        var page = new Page(path);
        return page.ShellLines.Concat(page.InlineCode);
    }

    private static IEnumerable<string> Find(string text, string pattern) =>
        Regex.Matches(text, pattern).Select(match => match.Groups[1].Value).Distinct();
}
