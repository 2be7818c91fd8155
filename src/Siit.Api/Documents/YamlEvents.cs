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
        if (cause.Contains("tab", StringComparison.OrdinalIgnoreCase) && FirstLineIndentedByTab(line) is { } tabbed)
            (line, cause) = (tabbed, "this line is indented with a tab, and YAML takes only spaces");
        return new(firstLine + (int)line - 1, $"not valid YAML: {cause}");
    }

    // The scanner names the value before the tab.
    private int? FirstLineIndentedByTab(long from)
    {
        var line = 0;
        foreach (var range in text.AsSpan().Split((byte)'\n'))
        {
            if (++line >= from && text.AsSpan(range).TrimStart((byte)' ') is [(byte)'\t', ..])
                return line;
        }

        return null;
    }
}
