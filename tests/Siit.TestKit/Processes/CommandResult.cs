namespace Siit.TestKit.Processes;

public sealed record CommandResult(string Command, int ExitCode, string Output, string Error)
{
    /// <summary>The standard output of a command that must have succeeded.</summary>
    public string Checked() => ExitCode == 0 ? Output : throw new InvalidOperationException(ToString());

    public override string ToString() => $"`{Command}` exited with {ExitCode}:\n{Output}{Error}";
}
