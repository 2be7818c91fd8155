using System.Globalization;
using System.Text;

namespace Siit.Api;

/// <summary>Makes text that users control fit for a terminal, a log line or a condition.</summary>
public static class PlainText
{
    private const int KeptAtEachEnd = 300;

    /// <summary>One line, with what is invisible spelt out and the middle of a very long text left out.</summary>
    public static string Of(string text)
    {
        if (text.Length > 2 * KeptAtEachEnd)
            text = $"{text[..KeptAtEachEnd]}...{text[^KeptAtEachEnd..]}";
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            return text;

        StringBuilder plain = new();
        foreach (var rune in text.EnumerateRunes())
            plain.Append(IsVisible(rune) ? rune.ToString() : $"\\u{rune.Value:x4}");
        return plain.ToString();
    }

    private static bool IsVisible(Rune rune) => rune.Value == ' ' ||
        !(Rune.IsControl(rune) || Rune.IsWhiteSpace(rune) || Rune.GetUnicodeCategory(rune) == UnicodeCategory.Format);
}
