using System.CommandLine;

namespace Siit.Cli.CommandLine;

/// <summary><c>-o json</c>, for commands that have a result.</summary>
internal sealed class OutputOption : Option<string>
{
    public OutputOption() : base("--output", "-o")
    {
        Description = "The form of the result";
        DefaultValueFactory = _ => "text";
        AcceptOnlyFromAmong("text", "json");
    }

    public bool IsJson(ParseResult parsed) => parsed.GetValue(this) == "json";
}
