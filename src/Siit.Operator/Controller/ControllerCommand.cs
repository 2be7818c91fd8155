using System.CommandLine;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Removal;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Hosting;
using Siit.Relay.Telemetry;

namespace Siit.Operator.Controller;

/// <summary><c>siit-operator controller</c>.</summary>
internal sealed class ControllerCommand : ServiceCommand
{
    private readonly Option<string> _image = new("--image") { Description = "The relays' image", Required = true };
    private readonly Option<string[]> _pullSecrets = new("--image-pull-secret") { Description = "A Secret to pull it with" };
    private readonly DatapathOption _datapath = new("--relay-datapath");
    private readonly Option<int> _maxFlows = FlowTableOptions.CapacityOption("--relay-max-flows");
    private readonly Option<string> _priorityClass = new("--relay-priority-class") { Description = "The relays' PriorityClass" };

    private readonly Option<string> _birdImage = new("--bird-image")
    {
        Description = "The BGP sidecar's image; by default the relays', with -bird after the repository",
    };

    private readonly Option<bool> _privileged = new("--relay-privileged")
    {
        Description = "Run relays and edge agents privileged, for a container runtime that denies /dev/net/tun",
    };

    private readonly Option<string> _namespace = new("--namespace")
    {
        Description = "Where the lease and the relays are; by default $POD_NAMESPACE",
    };

    private readonly Option<string> _deployment = new("--deployment")
    {
        Description = "The controller's own Deployment. If that is deleted, resources stop saying that they are Ready",
    };

    private readonly Option<string> _pullPolicy = new("--image-pull-policy")
    {
        Description = "When nodes pull the relays' image",
        DefaultValueFactory = _ => ControllerOptions.DefaultPullPolicy,
    };

    private readonly Option<string> _account = new("--agent-service-account")
    {
        Description = "The relays' ServiceAccount, which also owns their DaemonSets",
        DefaultValueFactory = _ => ControllerOptions.DefaultServiceAccount,
    };

    private readonly Option<ushort> _relayPort = new("--relay-port")
    {
        Description = "The first DaemonSet's HTTP port on its nodes; each further one takes the next",
        DefaultValueFactory = _ => AgentContract.DefaultPort,
    };

    public ControllerCommand() : base("controller", "Judge resources, allocate addresses and run the relays' DaemonSets", 8080)
    {
        _pullPolicy.AcceptOnlyFromAmong("Always", "IfNotPresent", "Never");
        Add(_image, _birdImage, _pullPolicy, _pullSecrets, _namespace, _account, _priorityClass, _relayPort, _datapath, _privileged);
        Add(_maxFlows, _deployment);
    }

    protected override async Task RunAsync(ServiceContext context, CancellationToken stop)
    {
        var (parsed, api, listen, registry, log) = context;
        var options = OptionsFrom(parsed);
        var identity = Environment.GetEnvironmentVariable("POD_NAME") ?? $"{Environment.MachineName}-{Environment.ProcessId}";
        ControllerMetrics metrics = new(Metrics.WithCustomRegistry(registry));
        LeaderElection election = new(api, options.Namespace, "siit-controller", identity, log);
        using HttpEndpoint endpoint = new(listen, registry, () => election.HasReachedServer);
        try
        {
            await election.RunAsync(LeadAsync, stop);
        }
        finally
        {
            // Every replica does this, since the leader may be the one that has crashed.
            if (stop.IsCancellationRequested && parsed.GetValue(_deployment) is { } deployment)
                await new Installation(api, options.Namespace, deployment, log).MarkIfRemovedAsync();
        }

        async Task LeadAsync(CancellationToken term)
        {
            try
            {
                await new Reconciler(api, options, await ClusterView.DiscoverSlicesAsync(api, term), metrics, log).RunAsync(term);
            }
            catch (ApiException e)
            {
                log.LogWarning("Could not discover the API server's versions: {Cause}", e.Message);
                await Task.Delay(TimeSpan.FromSeconds(1), term);
            }
        }
    }

    private ControllerOptions OptionsFrom(ParseResult parsed)
    {
        var @namespace = parsed.GetValue(_namespace) ?? Environment.GetEnvironmentVariable("POD_NAMESPACE") ??
            throw new SetupException("Name the controller's namespace with --namespace or POD_NAMESPACE");
        return new(@namespace, parsed.GetRequiredValue(_image))
        {
            BirdImage = parsed.GetValue(_birdImage),
            PullPolicy = parsed.GetRequiredValue(_pullPolicy),
            PullSecrets = parsed.GetValue(_pullSecrets) ?? [],
            AgentServiceAccount = parsed.GetRequiredValue(_account),
            PriorityClass = parsed.GetValue(_priorityClass),
            Datapath = parsed.GetRequiredValue(_datapath),
            MaxFlows = parsed.GetValue(_maxFlows),
            IsPrivileged = parsed.GetValue(_privileged),
            RelayPort = parsed.GetValue(_relayPort),
        };
    }
}
