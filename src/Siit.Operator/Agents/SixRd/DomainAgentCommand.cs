using System.CommandLine;
using Siit.Operator.Agents.Announcing;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Hosting;
using Siit.Operator.Resources;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;
using Siit.Relay.Status;
using Siit.Relay.Telemetry;

namespace Siit.Operator.Agents.SixRd;

/// <summary><c>siit-operator 6rd-agent</c>.</summary>
internal sealed class DomainAgentCommand : ServiceCommand
{
    private readonly AnnounceOptions _announce = new();
    private readonly SysctlRootOption _sysctlRoot = new();
    private readonly Option<string> _domain = new("--domain") { Description = "The SixRdDomain whose relay to run", Required = true };

    public DomainAgentCommand() : base("6rd-agent", "Run a 6rd Border Relay on this node", AgentContract.DefaultPort) =>
        Add([_domain, _sysctlRoot, .. _announce.All]);

    protected override async Task RunAsync(ServiceContext context, CancellationToken stop)
    {
        var (parsed, api, listen, registry, log) = context;
        var (pod, domain) = (AgentPod.FromEnvironment(), parsed.GetRequiredValue(_domain));
        using RelayHost host = new(new() { SysctlRoot = parsed.GetRequiredValue(_sysctlRoot), RestoreSysctls = false }, registry, log);
        var announcer = _announce.CreateAnnouncer(context, pod, host, domain, TunnelPlan.DeviceFor(domain));
        DomainAgent agent = new(api, pod, domain, host, announcer, registry, log);
        using HttpEndpoint endpoint = new(listen, registry, () => announcer.IsReady, () => agent.WhyNotReady);
        using StatusServer status = new(host.Snapshot, () => host.IsReady, () => agent.WhyNotReady, log);
        await announcer.RunAsync(agent.RunAsync, stop);
    }
}
