using System.Text.RegularExpressions;

namespace Siit.Api.Documents;

/// <summary>What unquoted YAML values mean. kubectl reads YAML 1.1, where "yes" and "off" are booleans.</summary>
internal static partial class YamlScalars
{
    private static readonly string[] TrueWords = ["true", "True", "TRUE", "yes", "Yes", "YES", "y", "Y", "on", "On", "ON"];
    private static readonly string[] FalseWords = ["false", "False", "FALSE", "no", "No", "NO", "n", "N", "off", "Off", "OFF"];

    public static ScalarKind KindOf(string plain) =>
        plain is "" or "~" or "null" or "Null" or "NULL" ? ScalarKind.Null
        : IsTrue(plain) || FalseWords.Contains(plain) ? ScalarKind.Boolean
        : Number().IsMatch(plain) ? ScalarKind.Number
        : ScalarKind.Text;

    public static bool IsTrue(string plain) => TrueWords.Contains(plain);

    [GeneratedRegex(@"\A[-+]?(0x[0-9A-Fa-f]+|[0-9][0-9_]*(\.[0-9]*)?([eE][-+]?[0-9]+)?)\z")]
    private static partial Regex Number();
}
