using System.CommandLine;
using Siit.Operator.Agents.Edge.Chain;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Hosting;
using Siit.Operator.Resources;
using Siit.Relay.Edge.Pods;
using Siit.Relay.Hosting;
using Siit.Relay.Telemetry;

namespace Siit.Operator.Agents.Edge;

/// <summary><c>siit-operator edge-agent</c>.</summary>
internal sealed class EdgeAgentCommand : ServiceCommand
{
    // Each pod's device has a queue for each worker.
    private const int MostWorkers = 4;

    private readonly DatapathOption _datapath = new();
    private readonly Option<string> _bin = CniOptions.BinFolder();
    private readonly Option<string> _conf =
        CniOptions.PathOption("--cni-conf-dir", "The runtime's CNI configuration", AgentContract.DefaultCniConfFolder);
    private readonly Option<string> _socket =
        CniOptions.PathOption("--socket", "Where the plugin finds the agent", AgentProtocol.DefaultSocket);
    private readonly Option<string> _proc = CniOptions.PathOption("--proc-root", "Where the node's /proc is", "/proc");
    private readonly SysctlRootOption _sysctls = new();
    private readonly Option<string> _plugin = CniOptions.Plugin();
    private readonly Option<string> _verdict = CniOptions.Verdict();

    public EdgeAgentCommand()
        : base("edge-agent", "Give this node's pods their Edge Relays", AgentContract.DefaultPort) =>
        Add(_bin, _conf, _plugin, _verdict, _socket, _proc, _sysctls, _datapath);

    protected override async Task RunAsync(ServiceContext context, CancellationToken stop)
    {
        var (parsed, api, listen, registry, log) = context;
        string Value(Option<string> option) => parsed.GetRequiredValue(option);

        CniFiles files = new(Value(_bin), Value(_conf), Value(_plugin), Value(_socket), Value(_verdict));
        RelayOptions relays = new()
        {
            Datapath = _datapath.ValueIn(parsed),
            Workers = Math.Min(Environment.ProcessorCount, MostWorkers),
            // A relay is one pod's, and so has one mapping to count under.
            MappingSeriesLimit = 1,
            SysctlRoot = Value(_sysctls),
        };
        using EdgeAgent agent = new(api, AgentPod.FromEnvironment(), new(files, Value(_proc), relays), registry, log);
        using HttpEndpoint endpoint = new(listen, registry, () => agent.IsReady);
        await agent.RunAsync(stop);
    }
}
