namespace Siit.Api.Documents;

/// <summary>A value of a YAML or JSON document, and the line on which it starts.</summary>
internal abstract record Node(int Line)
{
    public bool IsNull => this is Scalar { Kind: ScalarKind.Null };

    /// <summary>The value of a field, or null if this is no object or the field is absent or null.</summary>
    public Node? this[string key] => Find(key)?.Value is { IsNull: false } value ? value : null;

    public string? Text => this is Scalar { Kind: not ScalarKind.Null } scalar ? scalar.Value : null;

    public IReadOnlyList<Node> Items => (this as ListNode)?.Entries ?? [];

    /// <summary>What a message calls it.</summary>
    public string Description => this switch
    {
        ObjectNode => "an object",
        ListNode => "a list",
        Scalar { Kind: ScalarKind.Text } => $"the text \"{Text}\"",
        _ => Text ?? "nothing",
    };

    /// <summary>The line of a path such as "spec.ipv4Pools[1]", or of as much of the path as exists.</summary>
    public int LineOf(ReadOnlySpan<char> path) => LineOf(path, Line);

    /// <summary>Its length if each value were written out beside its whole path, as errors name it.</summary>
    public long FlatLength(long pathLength = 0) => pathLength + this switch
    {
        ObjectNode { Fields: var fields } => fields.Sum(field => field.Value.FlatLength(pathLength + field.Key.Length + 1)),
        ListNode => Items.Sum(item => item.FlatLength(pathLength + "[0]".Length)),
        _ => Text?.Length ?? 0,
    };

    private int LineOf(ReadOnlySpan<char> path, int lineSoFar)
    {
        if (path is ['[', .. var rest] && rest.IndexOf(']') is > 0 and var end && int.TryParse(rest[..end], out var index))
            return index < Items.Count ? Items[index].LineOf(rest[(end + 1)..]) : lineSoFar;

        // Keys of labels hold dots, so the path is matched against the keys rather than split.
        path = path.TrimStart('.');
        foreach (var field in (this as ObjectNode)?.Fields ?? [])
        {
            if (path.StartsWith(field.Key) && path[field.Key.Length..] is [] or ['.' or '[', ..])
                return field.Value.LineOf(path[field.Key.Length..], field.Line);
        }

        return lineSoFar;
    }

    private Field? Find(string key) => (this as ObjectNode)?.Fields.Find(field => field.Key == key);
}

internal enum ScalarKind
{
    Null,
    Boolean,
    Number,
    Text,
}

internal sealed record Scalar(int Line, ScalarKind Kind, string Value, bool IsQuoted = false) : Node(Line);

internal sealed record ListNode(int Line, List<Node> Entries) : Node(Line);

/// <summary>Keeps repeated keys, so that whoever reads it can name them.</summary>
internal sealed record ObjectNode(int Line, List<Field> Fields) : Node(Line);

internal sealed record Field(int Line, string Key, Node Value);
