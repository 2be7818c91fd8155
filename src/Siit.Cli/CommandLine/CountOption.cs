using System.CommandLine;

namespace Siit.Cli.CommandLine;

/// <summary>An option that takes a whole number within bounds.</summary>
internal sealed class CountOption : Option<int>
{
    public CountOption(string name, string description, int byDefault, int least, int most) : base(name)
    {
        Description = description;
        HelpName = "n";
        DefaultValueFactory = _ => byDefault;
        CustomParser = argument =>
        {
            if (!int.TryParse(argument.Tokens[0].Value, out var count) || count < least || count > most)
                argument.AddError($"{name} {argument.Tokens[0].Value}: expected a number from {least} to {most}");
            return count;
        };
    }
}
