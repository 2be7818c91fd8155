using System.Buffers;
using System.Text;

namespace Siit.Api.Documents;

/// <summary>Feeds one document to the YAML parser, and stops it from gathering an endless value.</summary>
internal sealed class YamlSource(ArraySegment<byte> text, int firstLine) : TextReader
{
    // A private-use character stands in for the last colon of an unquoted "2001:db8::", which YAML takes for the end of a key.
    // The document then parses, and the address is reported with its field, beside the document's other errors.
    private const char HiddenColon = '\uE03A';
    private const int LongestAddress = 41;

    private static readonly SearchValues<byte> InAddress = SearchValues.Create("0123456789ABCDEFabcdef:"u8);

    private int _position;
    private int _valueStart;
    private char? _lowSurrogate;

    public static string RestoreFinalColons(string value) => value.Replace(HiddenColon, ':');

    /// <summary>To be called whenever the parser has finished something.</summary>
    public void StartValue() => _valueStart = _position;

    /// <exception cref="DocumentException">The parser has read too much without finishing anything.</exception>
    public override int Read()
    {
        if (_lowSurrogate is { } pending)
        {
            _lowSurrogate = null;
            return pending;
        }

        if (_position == text.Count)
            return -1;
        if (_position - _valueStart > Limits.TextBytes)
            throw Limits.TextTooLong(firstLine + text.AsSpan(0, _valueStart).Count((byte)'\n'));

        var next = text[_position++];
        return next > 0x7F ? ReadWide() : next == ':' && EndsAddress() ? HiddenColon : next;
    }

    private char ReadWide()
    {
        Rune.DecodeFromUtf8(text.AsSpan(--_position), out var rune, out var length);
        _position += length;
        Span<char> units = stackalloc char[2];
        _lowSurrogate = rune.EncodeToUtf16(units) == 2 ? units[1] : null;
        return units[0];
    }

    private bool EndsAddress()
    {
        ReadOnlySpan<byte> read = text.AsSpan(0, _position);
        if (!read.EndsWith("::"u8) || (_position < text.Count && !" \t\n,]}"u8.Contains(text[_position])))
            return false;

        var tail = read[Math.Max(read.Length - LongestAddress - 1, 0)..];
        return tail.LastIndexOfAnyExcept(InAddress) is >= 0 and var before
            ? " \t\n,[{"u8.Contains(tail[before])
            : read.Length <= LongestAddress;
    }
}
