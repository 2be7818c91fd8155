using System.CommandLine;
using System.CommandLine.Parsing;

namespace Siit.Cli.CommandLine;

/// <summary>What the user typed, for validators: asking for a value there would throw if it is wrong.</summary>
internal static class GivenOptions
{
    public static bool Has(this CommandResult result, Option option) => result.GetResult(option) is { Implicit: false };

    public static string? TextOf(this CommandResult result, Option option) =>
        result.GetResult(option)?.Tokens is [var token] ? token.Value : null;
}
