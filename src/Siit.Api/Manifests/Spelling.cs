namespace Siit.Api.Manifests;

/// <summary>Suggests what a misspelt word was meant to be.</summary>
internal static class Spelling
{
    /// <summary>A question naming the closest choice, or else the list of all.</summary>
    public static string Hint(string word, IEnumerable<string> choices) =>
        Closest(word, choices) is { } meant ? $"did you mean {meant}?" : $"expected one of {string.Join(", ", choices)}";

    public static string? Closest(string word, IEnumerable<string> choices)
    {
        var tolerance = Math.Clamp(word.Length / 3, 1, 3);
        return choices
            .Where(choice => Math.Abs(choice.Length - word.Length) <= tolerance)
            .Select(choice => (Choice: choice, Edits: Edits(word.ToLowerInvariant(), choice.ToLowerInvariant())))
            .Where(candidate => candidate.Edits <= tolerance)
            .OrderBy(candidate => candidate.Edits)
            .FirstOrDefault().Choice;
    }

    /// <summary>Letters added, dropped, changed, or swapped with a neighbour.</summary>
    private static int Edits(string from, string to)
    {
        var edits = new int[from.Length + 1, to.Length + 1];
        for (var i = 0; i <= from.Length; i++)
        {
            for (var j = 0; j <= to.Length; j++)
            {
                edits[i, j] = i == 0 || j == 0 ? i + j : Math.Min(
                    Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1, edits[i - 1, j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }

        return edits[from.Length, to.Length];
    }
}
