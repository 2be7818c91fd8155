using System.Text.RegularExpressions;
using Siit.TestKit;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Project.Tests.Manual;

/// <summary>Does what a reader would: saves the files that a page shows, and types its commands.</summary>
public sealed partial class ExampleTests(ITestOutputHelper output) : IDisposable
{
    private static readonly Regex OurKind = new($@"\bkind""?: *""?({string.Join('|', PublicNames.Kinds)})\b");

    private readonly string folder = Directory.CreateTempSubdirectory("siit-manual-").FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Theory]
    [MemberData(nameof(Page.All), MemberType = typeof(Page))]
    public void Manifests_pass_siit_check(string path) => Assert.All(new Page(path).Examples, example =>
    {
        var manifests = example.Language is "yaml" or "json"
            ? [example.Text]
            : HereDocument().Matches(example.Text).Select(match => match.Groups["text"].Value);
        foreach (var text in manifests.Where(text => OurKind.IsMatch(text)))
        {
            Save("example.yaml", text);
            Save("prefixes.yaml", PrefixesAssumedBy(text));
            var result = Run("siit check -f example.yaml -f prefixes.yaml");
            Assert.True(result.ExitCode == (example.IsMeantToFail ? 1 : 0), $"{path}:{example.Line}: {result}");
        }
    });

    [Theory]
    [MemberData(nameof(Page.All), MemberType = typeof(Page))]
    public void Commands_that_run_offline_print_what_is_shown(string path)
    {
        Directory.CreateSymbolicLink(Path.Join(folder, "deploy"), Checkout.PathOf("deploy"));
        Save("siit.yaml", new Page("README.md").Examples.First(example => example.Language == "yaml").Text);

        Assert.All(new Page(path).Examples, example =>
        {
            if (example.Language == "console")
                Type(example, path);
            else if (example is { FileName: { } name, Language: not ("sh" or "bash" or "shell") })
                Save(name, example.Text);
        });
    }

    /// <summary>An example may show mappings alone. They then get prefixes that would refuse none of them.</summary>
    private static string PrefixesAssumedBy(string text) => Regex.IsMatch(text, @"\bkind""?: *""?TranslationPrefix\b")
        ? ""
        : string.Concat(Regex.Matches(text, @"translationPrefix: *([\w-]+)").Select(match => match.Groups[1].Value)
            .Append("default").Distinct().Select((name, i) => Manifest.Prefix(name, $"prefix: 3fff:fff:{i + 1}::/96")));

    private void Type(Example example, string path)
    {
        foreach (Match step in Step().Matches(example.Text.Replace("\\\n", " ", StringComparison.Ordinal)))
        {
            var (command, shown) = (step.Groups["command"].Value, step.Groups["shown"].Value);
            if (Regex.Match(command, @"^cat ([\w-]+\.\w+)$") is { Success: true } cat)
            {
                Save(cat.Groups[1].Value, shown);
            }
            else if (Offline().IsMatch(command) && Inputs().Matches(command).All(file => Path.Exists(Path.Join(folder, file.Value))))
            {
                var printed = Run(command).Output;
                var pattern = Regex.Escape(shown.TrimEnd()).Replace(@"\.\.\.", ".*", StringComparison.Ordinal);
                Assert.True(
                    Regex.IsMatch(printed.TrimEnd(), $"^{pattern}$", RegexOptions.Singleline),
                    $"{path}:{example.Line}: `{command}` printed:\n{printed}\nThe page shows:\n{shown}");
                output.WriteLine($"Ran: {command}");
            }
            else
            {
                output.WriteLine($"Needs more than the page gives: {command}");
            }
        }
    }

    private void Save(string name, string text) => File.WriteAllText(Path.Join(folder, name), text);

    private CommandResult Run(string command) => ChildProcess.Run(
        "env", "--chdir", folder, $"PATH={Path.GetDirectoryName(Product.Siit)}:/usr/bin:/bin", "bash", "-c", $"exec 2>&1; {command}");

    [GeneratedRegex(@"<<'?(?<end>\w+)'?.*\n(?<text>(.*\n)*?)\k<end>\n")]
    private static partial Regex HereDocument();

    [GeneratedRegex(@"^\$ (?<command>.*)\n(?<shown>(?:(?!\$ ).*\n)*)", RegexOptions.Multiline)]
    private static partial Regex Step();

    // Only commands that touch no network, with their output left alone or saved to a file of the scratch folder.
    [GeneratedRegex(@"^(siit (check|map|import|replay|--version)\b[\w ./:=-]*( \| |$|> ?[\w-]+\.\w+$))+$")]
    private static partial Regex Offline();

    // The files after -f, and the first argument that looks like a file.
    [GeneratedRegex(@"(?<=-f )[\w./][\w./-]*|(?<!\.(pcap|pcapng|conf|json) .*|> ?)(?<= )[\w./-]+\.(pcap|pcapng|conf|json)\b")]
    private static partial Regex Inputs();
}
