using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Siit.Api.Documents;

/// <summary>The parser's events for one document, with its failures put in the file's terms.</summary>
internal sealed class YamlEvents(YamlSource source, ArraySegment<byte> text, int firstLine)
{
    private readonly Parser _parser = new(source);

    /// <exception cref="DocumentException">The text is not YAML.</exception>
    public ParsingEvent Next()
    {
        source.StartValue();
        try
        {
            return _parser.MoveNext() ? _parser.Current! : throw new YamlException("The document ends too early.");
        }
        catch (YamlException error)
        {
            throw Failure(Math.Max(error.Start.Line, 1), error.Message.TrimEnd('.'));
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException or FormatException)
        {
            // The scanner fails in these ways on some unclosed brackets and bad escapes.
            throw Failure(_parser.Current?.End.Line ?? 1, "check the brackets and quotes from here on");
        }
    }

    private DocumentException Failure(long line, string cause)
    {
        // The scanner names the value before a tab, and may stumble a line before or after a space that is none.
        if (cause.Contains("tab", StringComparison.OrdinalIgnoreCase) && FirstLine(from: line, IsIndentedByTab) is { } tabbed)
            (line, cause) = (tabbed, "this line is indented with a tab, and YAML takes only spaces");
        else if (FirstLine(from: line - 1, HasNoBreakSpace) is { } pasted && pasted <= line + 1)
            (line, cause) = (pasted, "this line has a no-break space (U+00A0), as text from a web page may: use a plain one");
        else if (FirstLine(from: line, IsFence) == line)
            cause = "``` belongs to Markdown: delete this line";
        return new(firstLine + (int)line - 1, $"not valid YAML: {cause}");
    }

    private static bool IsIndentedByTab(ReadOnlySpan<byte> line) => line.TrimStart((byte)' ') is [(byte)'\t', ..];

    private static bool HasNoBreakSpace(ReadOnlySpan<byte> line) =>
        line.IndexOf("\u00A0"u8) is >= 0 and var index && !line[..index].Contains((byte)'#');

    private static bool IsFence(ReadOnlySpan<byte> line) => line.StartsWith("```"u8);

    private int? FirstLine(long from, Func<ReadOnlySpan<byte>, bool> matches)
    {
        var line = 0;
        foreach (var range in text.AsSpan().Split((byte)'\n'))
        {
            if (++line >= from && matches(text.AsSpan(range)))
                return line;
        }

        return null;
    }
}
