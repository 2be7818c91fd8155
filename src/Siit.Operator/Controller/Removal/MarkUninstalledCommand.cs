using System.CommandLine;
using k8s.Exceptions;
using Microsoft.Extensions.Logging;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Controller.Removal;

/// <summary><c>siit-operator mark-uninstalled</c>, which the chart runs after an uninstall.</summary>
internal sealed class MarkUninstalledCommand : Command
{
    private readonly Option<string> _namespace = new("--namespace") { Description = "Where the controller ran", Required = true };
    private readonly Option<string> _kubeconfig = new("--kubeconfig") { Description = "For running outside a pod" };

    private readonly Option<string> _deployment = new("--deployment")
    {
        Description = "The controller's Deployment. While it exists, nothing is written",
        DefaultValueFactory = _ => "siit-controller",
    };

    public MarkUninstalledCommand() : base("mark-uninstalled", "Say in every resource's status that no relay runs any more")
    {
        Options.Add(_namespace);
        Options.Add(_deployment);
        Options.Add(_kubeconfig);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        using Telemetry telemetry = new($"siit-{Name}", LogLevel.Information);
        try
        {
            using var api = ApiClient.Connect(parsed.GetValue(_kubeconfig), OperatorClient.Profile);
            Installation installation = new(api, parsed.GetRequiredValue(_namespace), parsed.GetRequiredValue(_deployment), telemetry.Log);

            // A status that cannot be written is logged, and is no reason for the uninstall to fail.
            await installation.MarkUninstalledAsync(stop);
            return 0;
        }
        catch (Exception e) when (e is KubeConfigException or IOException)
        {
            telemetry.Log.LogCritical("{Cause}", e.Message);
            return 1;
        }
    }
}
