using System.CommandLine;
using Siit.Operator.Resources;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Agents.Edge.Chain;

/// <summary>The options that the edge agent and the trial of its plugin share.</summary>
internal static class CniOptions
{
    public static Option<string> BinFolder() => PathOption("--cni-bin-dir", "The runtime's CNI plugins", AgentContract.DefaultCniBinFolder);

    public static Option<string> Plugin() => PathOption(
        "--plugin", "The program to install as the CNI plugin", Path.Join(AppContext.BaseDirectory, AgentProtocol.PluginName));

    public static Option<string> Verdict() =>
        PathOption("--plugin-verdict", "The file in which try-plugin says why the node cannot run the plugin", "/run/siit/plugin-verdict");

    public static Option<string> PathOption(string name, string description, string byDefault) =>
        new(name) { Description = description, DefaultValueFactory = _ => byDefault };
}
