using System.CommandLine;
using System.Net;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Api.Manifests;
using Siit.Api.Rules;
using Siit.Cli.Running;
using Siit.Linux;
using Siit.Relay.Hosting;
using Siit.Relay.Status;
using Siit.Relay.Telemetry;

namespace Siit.Cli.Commands;

/// <summary><c>siit relay</c>.</summary>
internal static class RelayCommand
{
    public static Command Create(Terminal terminal)
    {
        RelayOptions defaults = new();
        ManifestOption files = new();
        ListenOption listen = new();
        DatapathOption datapath = new();
        CountOption workers = new("--workers", "Threads that move packets", defaults.Workers, 1, 256);
        CountOption series = new(
            "--max-mapping-series", "Mappings of each relay that get metrics of their own", defaults.MappingSeriesLimit, 0, 100_000);
        CountOption drain = new(
            "--drain-seconds", "How long to go on forwarding after SIGTERM has emptied routing table 7755",
            AnnounceRules.DefaultDrainSeconds, 0, AnnounceRules.LongestDrainSeconds);
        Command command = new("relay", "Run Border Relays on this host, reloading when the files change and on SIGHUP")
        {
            files, datapath, listen, workers, series, drain,
        };
        command.SetAction((parsed, cancellation) =>
        {
            var options = defaults with
            {
                Datapath = datapath.ValueIn(parsed),
                Workers = parsed.GetValue(workers),
                MappingSeriesLimit = parsed.GetValue(series),
                DrainTime = TimeSpan.FromSeconds(parsed.GetValue(drain)),
            };
            using Signals signals = new(cancellation);
            return Task.FromResult(
                Run(files.SourceOf(parsed, terminal), options, parsed.GetRequiredValue(listen), signals, new TerminalLog(terminal)));
        });
        return command;
    }

    private static int Run(ManifestSource source, RelayOptions options, IPEndPoint listen, Signals signals, ILogger log)
    {
        try
        {
            var registry = Metrics.NewCustomRegistry();
            using RelayHost host = new(options, registry, log);
            ManifestFollower follower = new(source, manifests => Apply(host, manifests, log), registry, log);
            using HttpEndpoint endpoint = new(listen, registry, () => host.IsReady);
            using StatusServer status = new(host.Snapshot, () => host.IsReady, log);
            log.LogInformation("Serving /healthz, /readyz and /metrics on {Address}", endpoint.Address);
            var ran = follower.Run(signals);
            host.Anycast.Drain(options.DrainTime, signals.Hurry);
            if (signals.IsRestart)
                host.LeaveForwarding();
            return ran ? ExitCode.Success : ExitCode.Failure;
        }
        catch (Exception failure) when (failure is LinuxException or IOException)
        {
            log.LogError("{Cause}", failure.Message);
            return ExitCode.Failure;
        }
    }

    private static string? Apply(RelayHost host, ManifestSet manifests, ILogger log)
    {
        // An emptied file is far more often an accident than a wish to stop all traffic.
        if (manifests.Tables.Count == 0)
            return "The manifests hold no TranslationPrefix, so there is no relay to run";

        host.Apply(manifests.Tables);
        foreach (var table in manifests.Tables)
            log.LogInformation("Table of {Relay} is live, with mappings: {Count}", table.Name, table.Mappings.Count);
        return null;
    }
}
