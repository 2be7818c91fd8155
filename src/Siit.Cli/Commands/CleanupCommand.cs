using System.CommandLine;
using Siit.Cli.CommandLine;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Edge;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Network;

namespace Siit.Cli.Commands;

/// <summary><c>siit cleanup</c>.</summary>
internal static class CleanupCommand
{
    public static Command Create(Terminal terminal)
    {
        OutputOption output = new();
        var bpffs = FlowTableOptions.FolderOption();
        Command command = new("cleanup", "Remove the devices, routes and flow tables of relays that are no longer running")
        {
            output, bpffs,
        };
        command.SetAction(parsed =>
        {
            try
            {
                using RouteNetlink netlink = new();

                // An Edge Relay also leaves rules, which do not go with its device.
                string[] edge = Capabilities.Has(Capability.NetAdmin) && EdgeRelay.RemoveAbandoned() ? [EdgePlan.Device] : [];
                string[] devices = [.. edge, .. AbandonedDevices.Remove(netlink)];
                var remaining = netlink.Links.ListOfKind("tun").Select(link => link.Name);
                Write(terminal, devices, new FlowPins(parsed.GetRequiredValue(bpffs)).RemoveAllBut(remaining), output.IsJson(parsed));
                return ExitCode.Success;
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                terminal.Complain(failure.Message);
                return ExitCode.Failure;
            }
        });
        return command;
    }

    private static void Write(Terminal terminal, string[] removed, IReadOnlyList<string> flowTables, bool asJson)
    {
        if (asJson)
        {
            terminal.WriteJson(json =>
            {
                json.WriteStartObject();
                json.WriteStartArray("removed");
                foreach (var device in removed)
                    json.WriteStringValue(device);
                json.WriteEndArray();
                json.WriteStartArray("removedFlowTables");
                foreach (var path in flowTables)
                    json.WriteStringValue(path);
                json.WriteEndArray();
                json.WriteEndObject();
            });
            return;
        }

        foreach (var device in removed)
            terminal.Out.WriteLine($"Removed {device}, with its routes and its fast path");
        foreach (var path in flowTables)
            terminal.Out.WriteLine($"Removed the flow table {path}");
        if (removed.Length + flowTables.Count == 0)
            terminal.Out.WriteLine("Nothing was left behind");
    }
}
