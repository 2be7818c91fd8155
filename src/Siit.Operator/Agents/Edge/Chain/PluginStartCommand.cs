using System.CommandLine;
using System.Runtime.InteropServices;
using Siit.Linux;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Agents.Edge.Chain;

/// <summary>
/// The child of <see cref="PluginTrialCommand"/>, which turns into the plugin and is asked for its versions. .NET cannot start a
/// process in another root directly.
/// </summary>
internal sealed class PluginStartCommand : Command
{
    public const string CommandName = "start-plugin";
    public const string RebuildCure = "Build the image on the nodes' C library, in a version no newer than theirs";

    /// <summary>The exit status if the plugin never ran. The cause and the cure are then on standard error.</summary>
    public const int NotStarted = 125;

    private const int ExecFormatError = 8;

    private readonly Argument<string> _root = new("root");
    private readonly Argument<string> _program = new("program");

    public PluginStartCommand() : base(CommandName)
    {
        Hidden = true;
        Arguments.Add(_root);
        Arguments.Add(_program);
        SetAction(parsed =>
        {
            var objection = Start(parsed.GetRequiredValue(_root), parsed.GetRequiredValue(_program));
            Console.Error.WriteLine(objection);
            return NotStarted;
        });
    }

    private static string Start(string root, string program)
    {
        try
        {
            return OtherRoot.Execute(root, program, $"CNI_COMMAND={CniCommands.Version}") switch
            {
                Errno.NoEntry => $"this node lacks the plugin's loader, as when only one of the two is built on musl. {RebuildCure}",
                Errno.AccessDenied =>
                    $"this node runs no program from {Path.GetDirectoryName(program)}. Mount that folder without noexec",
                ExecFormatError => "the plugin is for another architecture than this node's. Build the image for the node's",
                var errno => $"this node cannot start the plugin: {Marshal.GetPInvokeErrorMessage(errno)}",
            };
        }
        catch (LinuxException failure)
        {
            return $"the plugin cannot be tried on this node. {failure.Message}. Set the chart's relay.privileged to true";
        }
    }
}
