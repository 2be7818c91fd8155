using System.Net;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Cli.CommandLine;
using Siit.Linux;
using Siit.Relay.Hosting;
using Siit.Relay.Status;
using Siit.Relay.Telemetry;

namespace Siit.Cli.Running;

/// <summary>The life of a <see cref="RelayHost"/> in a command: its endpoints, its stop, and its exit code.</summary>
internal static class HostRunner
{
    /// <param name="follow">Gives the host its plans until asked to stop. False if not even the first could be run.</param>
    public static int Run(
        RelayOptions options, IPEndPoint listen, Signals signals, ILogger log, Func<RelayHost, CollectorRegistry, bool> follow)
    {
        try
        {
            var registry = Metrics.NewCustomRegistry();
            using RelayHost host = new(options, registry, log);
            using HttpEndpoint endpoint = new(listen, registry, () => host.IsReady, () => host.WhyNotReady);
            using StatusServer status = new(host.Snapshot, () => host.IsReady, () => host.WhyNotReady, log);
            log.LogInformation("Serving /healthz, /readyz and /metrics on {Address}", endpoint.Address);
            var ran = follow(host, registry);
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
}
