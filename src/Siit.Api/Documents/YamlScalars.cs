using System.Text;
using System.Text.RegularExpressions;

namespace Siit.Api.Documents;

/// <summary>What unquoted YAML values mean. kubectl reads YAML 1.1, where "yes" and "off" are booleans.</summary>
internal static partial class YamlScalars
{
    // A private-use character stands in for the last colon of an unquoted "2001:db8::", which YAML takes for the end of a key.
    // The document then parses, and the address is reported with its field, beside the document's other errors.
    private const char HiddenColon = '\uE03A';

    private static readonly string[] TrueWords = ["true", "True", "TRUE", "yes", "Yes", "YES", "y", "Y", "on", "On", "ON"];
    private static readonly string[] FalseWords = ["false", "False", "FALSE", "no", "No", "NO", "n", "N", "off", "Off", "OFF"];

    public static ScalarKind KindOf(string plain) =>
        plain is "" or "~" or "null" or "Null" or "NULL" ? ScalarKind.Null
        : IsTrue(plain) || FalseWords.Contains(plain) ? ScalarKind.Boolean
        : Number().IsMatch(plain) ? ScalarKind.Number
        : ScalarKind.Text;

    public static bool IsTrue(string plain) => TrueWords.Contains(plain);

    public static TextReader OpenHidingFinalColons(ArraySegment<byte> text) => HasFinalColons(text)
        ? new StringReader(FinalColon().Replace(Encoding.UTF8.GetString(text), HiddenColon.ToString()))
        : new StreamReader(new MemoryStream(text.Array!, text.Offset, text.Count), Encoding.UTF8, false, bufferSize: 256);

    public static string RestoreFinalColons(string value) => value.Replace(HiddenColon, ':');

    private static bool HasFinalColons(ReadOnlySpan<byte> text)
    {
        while (text.IndexOf("::"u8) is >= 0 and var index)
        {
            text = text[(index + 2)..];
            if (text.IsEmpty || " \t\n,]}"u8.Contains(text[0]))
                return true;
        }

        return false;
    }

    [GeneratedRegex(@":(?=[\s,\]}]|\z)(?<=(^|[\s,\[{])[0-9A-Fa-f:]{0,40}::)")]
    private static partial Regex FinalColon();

    [GeneratedRegex(@"\A[-+]?(0x[0-9A-Fa-f]+|[0-9][0-9_]*(\.[0-9]*)?([eE][-+]?[0-9]+)?)\z")]
    private static partial Regex Number();
}
