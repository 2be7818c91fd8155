using System.CommandLine;
using System.Diagnostics;
using Siit.Api;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Agents.Edge.Chain;

/// <summary>
/// <c>siit-operator try-plugin</c>. The plugin runs on the node's C library, and chained on a node that cannot run it, it would
/// stop every pod. So this runs it once as the runtime would, and leaves the verdict in a file for the agent.
/// </summary>
internal sealed class PluginTrialCommand : Command
{
    public const string CommandName = "try-plugin";

    private static readonly TimeSpan Deadline = TimeSpan.FromMinutes(1);

    private readonly Option<string> _plugin = CniOptions.Plugin();
    private readonly Option<string> _bin = CniOptions.BinFolder();
    private readonly Option<string> _verdict = CniOptions.Verdict();
    private readonly Option<string> _nodeRoot = CniOptions.PathOption("--node-root", "Where the node's whole file system is", "/");
    private readonly Option<string> _nodeBin = new("--node-cni-bin-dir") { Description = "The node's own name for --cni-bin-dir" };

    public PluginTrialCommand() : base(CommandName, "Find out for the edge agent whether this node can run the CNI plugin")
    {
        foreach (var option in (Option[])[_plugin, _bin, _verdict, _nodeRoot, _nodeBin])
            Options.Add(option);
        SetAction(RunAsync);
    }

    // A failed trial is no failure of the command: the agent must still start, and gives pods their relays without the plugin.
    private async Task RunAsync(ParseResult parsed)
    {
        // Under a name of its own, since an older plugin that works may be in the chain.
        const string TrialName = $"{AgentProtocol.PluginName}.trial";
        var bin = parsed.GetRequiredValue(_bin);
        var copy = Path.Join(bin, TrialName);
        string? objection;
        try
        {
            CniFiles.CopyProgram(parsed.GetRequiredValue(_plugin), copy);
            objection = await ObjectionAsync(parsed.GetRequiredValue(_nodeRoot), Path.Join(parsed.GetValue(_nodeBin) ?? bin, TrialName));
            File.Delete(copy);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            objection = $"the plugin cannot be put in spec.edgeRelay.cni.binDir: {failure.Message}";
        }

        Console.WriteLine(objection ?? "The plugin runs on this node");
        await File.WriteAllTextAsync(parsed.GetRequiredValue(_verdict), objection);
    }

    private static async Task<string?> ObjectionAsync(string nodeRoot, string program)
    {
        using var plugin = Process.Start(new ProcessStartInfo(Environment.ProcessPath!, [PluginStartCommand.CommandName, nodeRoot, program])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        plugin.StandardInput.Close();
        var output = plugin.StandardOutput.ReadToEndAsync();
        var errors = plugin.StandardError.ReadToEndAsync();
        if (!plugin.WaitForExit(Deadline))
        {
            plugin.Kill();
            return $"the plugin did not answer within {Deadline.TotalSeconds} seconds on this node";
        }

        if (plugin.ExitCode == 0 && (await output).Contains("supportedVersions", StringComparison.Ordinal))
            return null;

        var firstError = PlainText.Of((await errors).Split('\n')[0]);
        return plugin.ExitCode == PluginStartCommand.NotStarted ? firstError
            : $"the plugin fails on this node, with status {plugin.ExitCode}: {firstError}. {PluginStartCommand.RebuildCure}";
    }
}
