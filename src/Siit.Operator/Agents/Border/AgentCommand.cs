using System.CommandLine;
using Siit.Linux.Netlink;
using Siit.Operator.Agents.Announcing;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Status;
using Siit.Relay.Telemetry;

namespace Siit.Operator.Agents.Border;

/// <summary><c>siit-operator agent</c>.</summary>
internal sealed class AgentCommand : ServiceCommand
{
    private readonly AnnounceOptions _announce = new();
    private readonly DatapathOption _datapath = new();
    private readonly FlowTableOptions _flows = new();
    private readonly Option<string> _prefix = new("--translation-prefix") { Description = "Whose relay to run", Required = true };
    private readonly Option<string> _layer2 = new(AgentContract.Layer2Flag) { Description = "spec.announce.layer2 as JSON" };
    private readonly SysctlRootOption _sysctlRoot = new();
    private readonly XdpLinksOption _xdpLinks = new();

    public AgentCommand() : base("agent", "Run a Border Relay on this node", AgentContract.DefaultPort) =>
        Add([_prefix, _datapath, _xdpLinks, _sysctlRoot, _flows.Capacity, _flows.Folder, _layer2, .. _announce.All]);

    protected override async Task RunAsync(ServiceContext context, CancellationToken stop)
    {
        var (parsed, api, listen, registry, log) = context;
        var pod = AgentPod.FromEnvironment();
        var options = _flows.ApplyTo(new(), parsed) with
        {
            Datapath = _datapath.ValueIn(parsed),
            SysctlRoot = parsed.GetRequiredValue(_sysctlRoot),
            RestoreSysctls = false,
        };
        var layer2 = parsed.GetValue(_layer2) is { } json ? AnnounceOptions.ParseLayer2(json) : null;
        using RelayHost host = new(options, registry, log);
        var prefix = parsed.GetRequiredValue(_prefix);
        var announcer = _announce.CreateAnnouncer(context, pod, host, prefix, DeviceNames.ForBorderRelay(prefix));
        using ServiceSupport services = new(prefix, pod.Node, listen.Port, host, registry, log) { TracksNodes = layer2 is not null };
        BorderAgent agent = new(api, pod, prefix, host, announcer, services, registry, log)
        {
            Layer2 = layer2,
            XdpLinks = _xdpLinks.ValueIn(parsed),
        };
        using HttpEndpoint endpoint = new(listen, registry, () => announcer.IsReady, () => agent.WhyNotReady);
        using StatusServer status = new(host.Snapshot, () => host.IsReady, () => agent.WhyNotReady, log);
        RestartDetector restart = new(api, pod, AgentContract.BorderDaemonSetOf(prefix));
        await announcer.RunAsync(token => Tasks.RunTogetherAsync(token, agent.RunAsync, restart.RunAsync), stop);

        if (await restart.IsRestartExpectedAsync())
        {
            host.LeaveForwarding();
            return;
        }

        // An agent that is stopped before its first table has not yet taken over what the one before it left.
        using RouteNetlink netlink = new();
        AbandonedDevices.Remove(netlink, only: DeviceNames.ForBorderRelay(prefix));
        new FlowPins(options.BpffsFolder!).TryRemove(DeviceNames.ForBorderRelay(prefix), log);
    }
}
