using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Text.RegularExpressions;
using Siit.Cli;

namespace Siit.Project.Tests.Manual;

/// <summary>Every `siit ...` in the manual goes through the real parser. Nothing is run.</summary>
public sealed partial class CommandLineTests
{
    private readonly RootCommand root = SiitCommand.Create(new(TextWriter.Null, TextWriter.Null, () => Stream.Null));

    [Theory]
    [MemberData(nameof(Page.All), MemberType = typeof(Page))]
    public void Command_lines_parse(string path)
    {
        var page = new Page(path);

        Assert.Empty(page.ShellLines.SelectMany(line => FaultsOf(line, isWhole: true)));
        Assert.Empty(page.InlineCode.SelectMany(code => FaultsOf(code, isWhole: false)));
    }

    [Theory]
    [InlineData("siit chekc -f a", "chekc")]
    [InlineData("sudo out/siit relay", "--filename")]
    [InlineData("kubectl get eam -o yaml | siit map -f - 192.0.2.010 # a comment", "ambiguous")]
    [InlineData("kubectl exec $POD -- siit check -f PATH [--outptu json]", "--outptu")]
    [InlineData("siit import jool|tagya FILE", "tagya")]
    public void A_wrong_line_would_be_noticed(string line, string fault) =>
        Assert.Contains(FaultsOf(line, isWhole: true), found => found[line.Length..].Contains(fault));

    /// <summary>A mention in a sentence, or a line with placeholders, need only have the right commands and flags.</summary>
    private IEnumerable<string> FaultsOf(string line, bool isWhole) => Invocation().Matches(line)
        .Select(match => match.Groups["arguments"].Value)
        .SelectMany(arguments => isWhole && !Placeholder().IsMatch(arguments)
            ? ParseErrors(arguments)
            : UnknownNames(root, arguments.Split([' ', '[', ']'], StringSplitOptions.RemoveEmptyEntries)))
        .Select(fault => $"{line}: {fault}");

    private IEnumerable<string> ParseErrors(string arguments)
    {
        var parsed = root.Parse([.. CommandLineParser.SplitCommandLine(arguments.Replace('\'', '"'))]);
        return parsed.Action is ParseErrorAction ? parsed.Errors.Select(error => error.Message) : [];
    }

    private static IEnumerable<string> UnknownNames(Command command, string[] words)
    {
        if (command.Subcommands.Count > 0 && words is [[>= 'a' and <= 'z', ..] choices, .. var rest])
        {
            return choices.Split('|').SelectMany(name => command.Subcommands.FirstOrDefault(known => known.Name == name) is { } found
                ? UnknownNames(found, rest)
                : [$"no command {name}"]);
        }

        return words.Where(word => word is ['-', _, ..]).Select(word => word.Split('=')[0])
            .Except(command.Options.SelectMany(option => option.Aliases.Append(option.Name)).Append("--help"))
            .Select(flag => $"no flag {flag}");
    }

    // siit where a shell takes it for a command, up to a pipe, a redirection, a comment or the next command.
    [GeneratedRegex(@"(^\s*|[|;&(] *|(sudo|--|netns exec \S+) +)([\w./]*/)?siit +(?<arguments>.*?)(?= +([|&<>#]|2>)|[;)]|$)")]
    private static partial Regex Invocation();

    [GeneratedRegex(@"\$|\b[A-Z]+\b|(^| )\[-|\||\.\.\.|…")]
    private static partial Regex Placeholder();
}
