using System.Text.RegularExpressions;
using Markdig;
using Markdig.Extensions.AutoIdentifiers;
using Markdig.Renderers.Html;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;
using Siit.TestKit;

namespace Siit.Project.Tests.Manual;

/// <summary>A fenced block.</summary>
/// <param name="FileName">The file that the paragraph before it names in backquotes, as in "Save this as `siit.yaml`:".</param>
/// <param name="IsMeantToFail">Whether a comment "invalid" stands before it.</param>
internal sealed record Example(string Language, string Text, int Line, string? FileName, bool IsMeantToFail);

/// <summary>README.md, or a page under docs/.</summary>
internal sealed partial class Page
{
    private static readonly MarkdownPipeline GitHub =
        new MarkdownPipelineBuilder().UsePipeTables().UseAutoIdentifiers(AutoIdentifierOptions.GitHub).Build();

    private readonly MarkdownDocument document;

    public Page(string path) => (Text, document) = (Checkout.Read(path), Markdown.Parse(Checkout.Read(path), GitHub));

    public static TheoryData<string> All { get; } =
        ["README.md", .. Directory.GetFiles(Checkout.PathOf("docs"), "*.md").Select(file => $"docs/{Path.GetFileName(file)}")];

    public string Text { get; }

    public IEnumerable<Example> Examples => document.Descendants<FencedCodeBlock>().Select(block =>
    {
        var before = block.Parent.TakeWhile(other => other != block).ToList();
        var fileName = before.OfType<ParagraphBlock>().LastOrDefault(paragraph => before.TakeLast(2).Contains(paragraph))?
            .Inline.Descendants<CodeInline>().LastOrDefault(code => FileName().IsMatch(code.Content))?.Content;
        var isMeantToFail = before is [.., HtmlBlock comment] && comment.Lines.ToString() == "<!-- invalid -->";
        return new Example(block.Info, $"{block.Lines}\n", block.Line + 1, fileName, isMeantToFail);
    });

    public IEnumerable<string> InlineCode => document.Descendants<CodeInline>().Select(code => code.Content);

    public IEnumerable<string> Links => document.Descendants<LinkInline>().Select(link => link.Url);

    public IEnumerable<string> Anchors => document.Descendants<HeadingBlock>().Select(heading => heading.GetAttributes().Id);

    /// <summary>The commands of its sh and console blocks, with continued lines joined.</summary>
    public IEnumerable<string> ShellLines => Examples.SelectMany(example =>
    {
        var lines = example.Text.Replace("\\\n", " ", StringComparison.Ordinal).Split('\n');
        return example.Language switch
        {
            "sh" or "bash" or "shell" => lines,
            "console" => lines.Where(line => line is ['$', ' ', ..]).Select(line => line[2..]),
            _ => [],
        };
    });

    [GeneratedRegex(@"^[\w-]+\.(ya?ml|json|conf)$")]
    private static partial Regex FileName();
}
