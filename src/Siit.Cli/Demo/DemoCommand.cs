using System.CommandLine;
using System.Net.Sockets;
using Siit.Cli.CommandLine;
using Siit.Linux;

namespace Siit.Cli.Demo;

/// <summary><c>siit demo</c>.</summary>
internal static class DemoCommand
{
    private static readonly Capability[] Needed = [Capability.SysAdmin, Capability.NetAdmin, Capability.NetRaw];

    public static Command Create(Terminal terminal, RunSiit runSiit)
    {
        OutputOption output = new();
        Option<bool> beRelay = new(DemoRelay.Flag) { Hidden = true };
        Command command = new("demo", "Send real traffic through a relay in a throwaway network, and show what each side saw")
        {
            output, beRelay,
        };
        command.SetAction((parsed, _) => parsed.GetValue(beRelay)
            ? DemoRelay.RunAsChildAsync(terminal, runSiit)
            : Task.FromResult(Run(terminal, output.IsJson(parsed))));
        return command;
    }

    private static int Run(Terminal terminal, bool asJson)
    {
        if (!Needed.All(Capabilities.Has))
        {
            terminal.Complain(
                "the demo makes network namespaces of its own, which needs CAP_SYS_ADMIN, CAP_NET_ADMIN and CAP_NET_RAW. " +
                "Run it as root: sudo siit demo");
            return ExitCode.Failure;
        }

        DemoResult result;
        try
        {
            result = SendTraffic();
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            foreach (var line in failure.GetBaseException().Message.Split('\n', StringSplitOptions.RemoveEmptyEntries))
                terminal.Complain(line);
            return ExitCode.Failure;
        }

        if (asJson)
            terminal.WriteJson(json => DemoJson.Write(json, result));
        else
            DemoText.Write(terminal.Out, result);
        if (result.Passed)
            return ExitCode.Success;

        terminal.Complain("traffic did not pass through the relay");
        return ExitCode.Failure;
    }

    private static DemoResult SendTraffic()
    {
        using DemoNetwork network = new();
        using DemoServer server = new(network.Server);
        using DemoRelay relay = new(network.Border);
        relay.WaitUntilReady();

        var ping = network.Client.Run(() => DemoClient.Ping(DemoNetwork.ServerIPv4));
        var page = network.Client.Run(() => DemoClient.Fetch(DemoNetwork.ServerIPv4));
        var stray = network.Client.Run(() => DemoClient.Fetch(DemoNetwork.UnmappedIPv4));
        return new(ping, page, server.SeenClient, stray, relay.ReadCounters());
    }
}
