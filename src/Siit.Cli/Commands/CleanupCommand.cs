using System.CommandLine;
using Siit.Cli.CommandLine;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Edge;
using Siit.Relay.Network;

namespace Siit.Cli.Commands;

/// <summary><c>siit cleanup</c>.</summary>
internal static class CleanupCommand
{
    public static Command Create(Terminal terminal)
    {
        OutputOption output = new();
        Command command = new("cleanup", "Remove the devices and routes of relays that are no longer running") { output };
        command.SetAction(parsed =>
        {
            try
            {
                using RouteNetlink netlink = new();

                // An Edge Relay also leaves rules, which do not go with its device.
                string[] edge = Capabilities.Has(Capability.NetAdmin) && EdgeRelay.RemoveAbandoned() ? [EdgePlan.Device] : [];
                Write(terminal, [.. edge, .. AbandonedDevices.Remove(netlink)], output.IsJson(parsed));
                return ExitCode.Success;
            }
            catch (LinuxException failure)
            {
                terminal.Complain(failure.Message);
                return ExitCode.Failure;
            }
        });
        return command;
    }

    private static void Write(Terminal terminal, IReadOnlyList<string> removed, bool asJson)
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
                json.WriteEndObject();
            });
            return;
        }

        foreach (var device in removed)
            terminal.Out.WriteLine($"Removed {device}, with its routes and its fast path");
        if (removed.Count == 0)
            terminal.Out.WriteLine("Nothing was left behind");
    }
}
