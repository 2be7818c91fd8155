using System.CommandLine;
using System.Net;
using k8s.Exceptions;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Linux;
using Siit.Operator.Kubernetes;
using Siit.Relay.Telemetry;

namespace Siit.Operator.Hosting;

/// <summary>What a <see cref="ServiceCommand"/> is given to run with.</summary>
internal sealed record ServiceContext(
    ParseResult Parsed, ApiClient Api, IPEndPoint Listen, CollectorRegistry Registry, ILogger Log);

/// <summary>A command that talks to the API server and serves HTTP until it is told to stop.</summary>
internal abstract class ServiceCommand : Command
{
    private readonly Option<string> _listen = new("--listen") { Description = "Where to serve /healthz, /readyz and /metrics" };
    private readonly Option<string> _kubeconfig = new("--kubeconfig") { Description = "For running outside a pod" };

    private readonly Option<LogLevel> _logLevel = new("--log-level")
    {
        Description = "The least that is logged",
        DefaultValueFactory = _ => LogLevel.Information,
    };

    protected ServiceCommand(string name, string description, int defaultPort) : base(name, description)
    {
        _listen.DefaultValueFactory = _ => $"[::]:{defaultPort}";
        _listen.Validators.Add(option =>
        {
            if (!ListenAddress.TryParse(option.GetValueOrDefault<string>(), out _))
                option.AddError($"--listen: {ListenAddress.Expected}");
        });
        Add(_listen, _kubeconfig, _logLevel);
        SetAction(InvokeAsync);
    }

    protected void Add(params ReadOnlySpan<Option> options)
    {
        foreach (var option in options)
            Options.Add(option);
    }

    protected abstract Task RunAsync(ServiceContext context, CancellationToken stop);

    private async Task<int> InvokeAsync(ParseResult parsed, CancellationToken stop)
    {
        using Telemetry telemetry = new($"siit-{Name}", parsed.GetValue(_logLevel));
        try
        {
            _ = ListenAddress.TryParse(parsed.GetRequiredValue(_listen), out var listen);
            using var api = ApiClient.Connect(parsed.GetValue(_kubeconfig), OperatorClient.Profile);
            await RunAsync(new(parsed, api, listen!, Metrics.NewCustomRegistry(), telemetry.Log), stop);
            return 0;
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return 0;
        }
        catch (Exception e) when (e is KubeConfigException or IOException or LinuxException or SetupException)
        {
            telemetry.Log.LogCritical("{Cause}", e.Message);
            return 1;
        }
    }
}

/// <summary>The process was not started with what it needs.</summary>
internal sealed class SetupException(string message) : Exception(message);
