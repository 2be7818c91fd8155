namespace Siit.Api.Documents;

/// <summary>Takes an entry of a document's "items" as soon as it is read. False leaves it in the document.</summary>
internal delegate bool ItemTaker(Node item);

/// <summary>Reads the YAML and JSON documents of a file one by one, so that an error in one does not hide the others.</summary>
internal sealed class DocumentStream(Action<Node> onDocument, ItemTaker onItem, Action<DocumentException> onError)
{
    public const string ItemsKey = "items";

    private readonly YamlTree _yaml = new(onItem);

    public void Read(ArraySegment<byte> text)
    {
        var (start, startLine) = (0, 1);
        for (int position = 0, line = 1; position < text.Count; line++)
        {
            var rest = text.AsSpan(position);
            var length = rest.IndexOf((byte)'\n') is >= 0 and var end ? end : rest.Length;
            if (LengthOfMarker(rest[..length]) is > 0 and var marker)
            {
                ReadDocument(text[start..position], startLine);
                (start, startLine) = (position + marker, line);
            }

            position += length + 1;
        }

        ReadDocument(text[start..], startLine);
    }

    // YAML 1.2 §9.1.2: at the start of a line these end a document, whatever they stand in.
    private static int LengthOfMarker(ReadOnlySpan<byte> line) =>
        (line.StartsWith("---"u8) || line.StartsWith("..."u8)) && line[3..] is [] or [(byte)' ' or (byte)'\t', ..] ? 3
        : line.StartsWith("%YAML "u8) ? line.Length
        : 0;

    private void ReadDocument(ArraySegment<byte> text, int line)
    {
        var content = SkipComments(text);
        if (content.IsEmpty)
            return;

        var contentLine = line + text.AsSpan(0, text.Count - content.Length).Count((byte)'\n');
        var isLikeJson = content.StartsWith("//"u8) ||
            (content[0] is (byte)'{' or (byte)'[' && content[1..].TrimStart(" \t\n{"u8) is [(byte)'"', ..]);
        var jsonError = isLikeJson ? JsonTree.FindSyntaxError(content, contentLine) : null;
        try
        {
            if (isLikeJson && jsonError is null)
                new JsonTree(content, contentLine, onItem).Read(onDocument);
            else
                _yaml.Read(text, line, onDocument);
        }
        catch (DocumentException error)
        {
            onError(jsonError ?? error);
        }
    }

    private static ReadOnlySpan<byte> SkipComments(ReadOnlySpan<byte> text)
    {
        while ((text = text.TrimStart(" \t\n"u8)) is [(byte)'#', ..])
            text = text.IndexOf((byte)'\n') is >= 0 and var end ? text[end..] : [];
        return text;
    }
}
