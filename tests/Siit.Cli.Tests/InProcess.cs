using System.Text;
using Siit.TestKit.Processes;

namespace Siit.Cli.Tests;

internal static class InProcess
{
    /// <summary>Runs a command line, split at spaces, with this text on standard input.</summary>
    public static async Task<CommandResult> RunAsync(string commandLine, string input = "")
    {
        using StringWriter output = new(), error = new();
        var exitCode = await SiitCommand.RunAsync(
            commandLine.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            new(output, error, () => new MemoryStream(Encoding.UTF8.GetBytes(input))));
        return new(commandLine, exitCode, output.ToString(), error.ToString());
    }
}
