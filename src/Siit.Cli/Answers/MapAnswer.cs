namespace Siit.Cli.Answers;

/// <summary>One line of <c>siit map</c>.</summary>
/// <param name="Kind">The kind of the resource that answered.</param>
/// <param name="Origin">Its name.</param>
internal sealed record MapAnswer(
    string Address, string? Translation, string Rule, string Explanation, string Kind, string Origin, string? Mapping = null);
