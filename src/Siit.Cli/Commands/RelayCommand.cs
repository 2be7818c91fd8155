using System.CommandLine;
using Microsoft.Extensions.Logging;
using Siit.Api.Manifests;
using Siit.Api.Rules;
using Siit.Cli.CommandLine;
using Siit.Cli.Running;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;

namespace Siit.Cli.Commands;

/// <summary><c>siit relay</c>.</summary>
internal static class RelayCommand
{
    public static Command Create(Terminal terminal)
    {
        RelayOptions defaults = new();
        ManifestOption files = new();
        ListenOption listen = new();
        DatapathOption datapath = new("--datapath", more: ["xdp"]);
        XdpLinksOption links = new();
        CountOption workers = new("--workers", "Threads that move packets", defaults.Workers, 1, 256);
        CountOption series = new(
            "--max-mapping-series", "Mappings of each relay that get metrics of their own", defaults.MappingSeriesLimit, 0, 100_000);
        CountOption drain = new(
            "--drain-seconds", "How long to go on forwarding after SIGTERM has emptied routing table 7755",
            AnnounceRules.DefaultDrainSeconds, 0, AnnounceRules.LongestDrainSeconds);
        FlowTableOptions flows = new();
        Command command = new("relay", "Run Border Relays on this host, reloading when the files change and on SIGHUP")
        {
            files, datapath, links, listen, workers, series, drain, flows.Capacity, flows.Folder,
        };
        command.Validators.Add(result =>
        {
            if (result.GetResult(links) is { Implicit: false } && result.GetResult(datapath)?.Tokens is not [{ Value: "xdp" }])
                result.AddError($"{XdpLinksOption.Flag} needs --datapath xdp");
        });
        command.SetAction((parsed, cancellation) =>
        {
            var options = flows.ApplyTo(defaults, parsed) with
            {
                Datapath = datapath.ValueIn(parsed),
                Workers = parsed.GetValue(workers),
                MappingSeriesLimit = parsed.GetValue(series),
                DrainTime = TimeSpan.FromSeconds(parsed.GetValue(drain)),
            };
            using Signals signals = new(cancellation);
            TerminalLog log = new(terminal);
            var source = files.SourceOf(parsed, terminal);
            XdpChoice xdp = new(links.ValueIn(parsed), isRequired: options.Datapath == Datapath.Xdp, log);
            return Task.FromResult(HostRunner.Run(options, parsed.GetRequiredValue(listen), signals, log, (host, registry) =>
                new ManifestFollower(source, manifests => Apply(host, manifests, xdp, log), registry, log).Run(signals)));
        });
        return command;
    }

    private static string? Apply(RelayHost host, ManifestSet manifests, XdpChoice xdp, ILogger log)
    {
        if (xdp.FaultOf(manifests.Tables) is { } fault)
            return fault;

        host.Apply([.. xdp.PlansOf(manifests.Tables), .. manifests.Domains.Select(domain => new SixRdRelayPlan(domain))]);
        foreach (var table in manifests.Tables)
            log.LogInformation("Table of {Relay} is live, with mappings: {Count}", table.Name, table.Mappings.Count + table.Balanced.Count);
        foreach (var domain in manifests.Domains)
            log.LogInformation("6rd domain {Relay} is live, at {Address}", domain.Name, domain.BorderRelayAddress);
        return null;
    }
}
