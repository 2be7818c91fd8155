using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using ScalarEvent = YamlDotNet.Core.Events.Scalar;

namespace Siit.Api.Documents;

/// <summary>Builds nodes from the YAML documents of one file, following aliases and merge keys.</summary>
internal sealed class YamlTree(ItemTaker onItem)
{
    private readonly Dictionary<AnchorName, Anchored> _anchors = [];
    private int _firstLine;
    private long _values;
    private long _aliasedValues;
    private int _deepest;

    /// <exception cref="DocumentException">The text is not YAML, or passes a limit.</exception>
    public void Read(ArraySegment<byte> text, int firstLine, Action<Node> onDocument)
    {
        (_firstLine, _values) = (firstLine, 0);
        _anchors.Clear();
        using YamlSource source = new(text, firstLine);
        YamlEvents events = new(source, text, firstLine);
        while (events.Next() is not StreamEnd and var next)
        {
            if (next is NodeEvent or AnchorAlias)
                onDocument(ReadValue(events, next, depth: 0));
        }
    }

    private Node ReadValue(YamlEvents events, ParsingEvent first, int depth, bool isItems = false)
    {
        var line = _firstLine + (int)first.Start.Line - 1;
        if (first is AnchorAlias alias)
            return Follow(alias, line, depth);

        var (valuesBefore, deepestBefore) = (_values, _deepest);
        _values += 1 + ((first as ScalarEvent)?.Value.Length ?? 0) / Limits.CharactersPerValue;
        Limits.CheckTree(line, _deepest = depth, _values);
        Node node = first switch
        {
            ScalarEvent scalar => ReadScalar(scalar, line),
            SequenceStart => ReadList(events, line, depth, isItems),
            MappingStart => ReadObject(events, line, depth),
            _ => throw new DocumentException(line, "not valid YAML: a value is missing"),
        };

        if (first is NodeEvent { Anchor: { IsEmpty: false } anchor })
            _anchors[anchor] = new(node, _values - valuesBefore, _deepest - depth);
        _deepest = Math.Max(_deepest, deepestBefore);
        return node;
    }

    private Node Follow(AnchorAlias alias, int line, int depth)
    {
        if (!_anchors.TryGetValue(alias.Value, out var target))
            throw new DocumentException(line, $"*{alias.Value} has no anchor &{alias.Value} before it in this document");
        if ((_aliasedValues += target.Values) > Limits.AliasedValues)
            throw new DocumentException(line, $"aliases stand for more than {Limits.AliasedValues:N0} values, which is the limit");

        _deepest = Math.Max(_deepest, depth + target.Height);
        Limits.CheckTree(line, depth + target.Height, _values += target.Values);
        return target.Node;
    }

    private static Scalar ReadScalar(ScalarEvent scalar, int line)
    {
        var value = YamlSource.RestoreFinalColons(scalar.Value);
        var isQuoted = scalar.Style != ScalarStyle.Plain;
        var isText = isQuoted || scalar.Tag == "tag:yaml.org,2002:str";
        return new(line, isText ? ScalarKind.Text : YamlScalars.KindOf(value), value, isQuoted);
    }

    private ListNode ReadList(YamlEvents events, int line, int depth, bool isItems)
    {
        List<Node> entries = [];
        while (events.Next() is not SequenceEnd and var next)
        {
            var valuesBefore = _values;
            var entry = ReadValue(events, next, depth + 1);
            if (isItems && onItem(entry))
                _values = valuesBefore;
            else
                entries.Add(entry);
        }

        return new(line, entries);
    }

    private ObjectNode ReadObject(YamlEvents events, int line, int depth)
    {
        List<Field> fields = [];
        List<Field> merged = [];
        while (events.Next() is not MappingEnd and var next)
        {
            var keyNode = ReadValue(events, next, depth + 1);
            if (keyNode is not Scalar key)
                throw new DocumentException(keyNode.Line, "a key must be text: is this a template that is not rendered yet?");

            var value = ReadValue(events, events.Next(), depth + 1, depth == 0 && key.Value == DocumentStream.ItemsKey);
            if (key is { Value: "<<", IsQuoted: false })
                merged.AddRange((value is ListNode ? value.Items : [value]).SelectMany(FieldsToMerge));
            else
                fields.Add(new(key.Line, key.Value, value));
        }

        if (merged.Count > 0)
            fields.AddRange([.. merged.ExceptBy(fields.Select(own => own.Key), field => field.Key)]);
        return new(line, fields);
    }

    private static List<Field> FieldsToMerge(Node source) =>
        (source as ObjectNode)?.Fields ?? throw new DocumentException(source.Line, "<< merges only objects");

    private readonly record struct Anchored(Node Node, long Values, int Height);
}
