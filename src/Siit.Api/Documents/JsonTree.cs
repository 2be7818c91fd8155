using System.Text;
using System.Text.Json;

namespace Siit.Api.Documents;

/// <summary>Builds nodes from JSON values that follow one another. A YAML parser would stumble on tabs and on the second.</summary>
internal ref struct JsonTree(ReadOnlySpan<byte> text, int firstLine, ItemTaker? onItem = null)
{
    // One level more than the limit, so that the refusal is ours.
    private static readonly JsonReaderOptions Options = new() { AllowMultipleValues = true, MaxDepth = Limits.Nesting + 2 };

    private readonly ReadOnlySpan<byte> _text = text;
    private Utf8JsonReader _reader = new(text, Options);
    private int _line = firstLine;
    private int _lineCountedTo;
    private int _values;

    public static DocumentException? FindSyntaxError(ReadOnlySpan<byte> text, int firstLine)
    {
        try
        {
            Utf8JsonReader reader = new(text, Options);
            while (reader.Read() && reader.CurrentDepth <= Limits.Nesting)
                continue;
            return null;
        }
        catch (JsonException error)
        {
            var cause = error.Message.Split(" LineNumber:")[0].Replace(" Change the reader options.", "").TrimEnd('.');
            return new(firstLine + (int)(error.LineNumber ?? 0), $"not valid JSON: {cause}");
        }
    }

    /// <summary>For text in which <see cref="FindSyntaxError"/> found none.</summary>
    /// <exception cref="DocumentException">A limit is passed, or an escape is no character.</exception>
    public void Read(Action<Node> onDocument)
    {
        for (; _reader.Read(); _values = 0)
            onDocument(ReadValue());
    }

    private Node ReadValue(bool isItems = false)
    {
        var line = CurrentLine();
        Limits.CheckTree(line, _reader.CurrentDepth, ++_values);
        CheckLength();
        return _reader.TokenType switch
        {
            JsonTokenType.StartObject => ReadObject(line),
            JsonTokenType.StartArray => ReadList(line, isItems),
            JsonTokenType.String => new Scalar(line, ScalarKind.Text, ReadString(), IsQuoted: true),
            JsonTokenType.Number => new Scalar(line, ScalarKind.Number, Encoding.UTF8.GetString(_reader.ValueSpan)),
            JsonTokenType.Null => new Scalar(line, ScalarKind.Null, ""),
            var token => new Scalar(line, ScalarKind.Boolean, token == JsonTokenType.True ? "true" : "false"),
        };
    }

    private ObjectNode ReadObject(int line)
    {
        var isTop = _reader.CurrentDepth == 0;
        List<Field> fields = [];
        while (_reader.Read() && _reader.TokenType != JsonTokenType.EndObject)
        {
            var (keyLine, key) = (CurrentLine(), ReadString());
            _reader.Read();
            fields.Add(new(keyLine, key, ReadValue(isTop && key == DocumentStream.ItemsKey)));
        }

        return new(line, fields);
    }

    private ListNode ReadList(int line, bool isItems)
    {
        List<Node> entries = [];
        while (_reader.Read() && _reader.TokenType != JsonTokenType.EndArray)
        {
            var valuesBefore = _values;
            var entry = ReadValue();
            if (isItems && onItem?.Invoke(entry) == true)
                _values = valuesBefore;
            else
                entries.Add(entry);
        }

        return new(line, entries);
    }

    private void CheckLength()
    {
        if (_reader.ValueSpan.Length > Limits.TextBytes)
            throw Limits.TextTooLong(CurrentLine());
    }

    private string ReadString()
    {
        CheckLength();
        try
        {
            return _reader.GetString()!;
        }
        catch (InvalidOperationException)
        {
            throw new DocumentException(CurrentLine(), "not valid JSON: a \\u escape is half of a surrogate pair");
        }
    }

    private int CurrentLine()
    {
        var position = (int)_reader.TokenStartIndex;
        _line += _text[_lineCountedTo..position].Count((byte)'\n');
        _lineCountedTo = position;
        return _line;
    }
}
