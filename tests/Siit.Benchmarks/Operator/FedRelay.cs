using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Operator.Agents.Border;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Border;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.TestKit.Labs;

namespace Siit.Benchmarks.Operator;

/// <summary>A border agent's store, table and relay in this process. Statuses come from the caller in place of a watch.</summary>
internal sealed class FedRelay
{
    private const string Prefix = "default";

    private readonly Store<LiveMapping> store = new(item => LiveMapping.From(item, Prefix), () => { }, NullLogger.Instance);
    private readonly Host host;
    private readonly RelayHost relays;
    private readonly LiveTable table;
    private long revision;

    public FedRelay(Host host, Datapath datapath, string[]? ipv4Pools)
    {
        this.host = host;
        var registry = Prometheus.Metrics.NewCustomRegistry();
        relays = host.Lab.Own(host.Namespace.Run(() => new RelayHost(new() { Datapath = datapath }, registry, NullLogger.Instance)));
        var acceptedSpec = new { prefix = DataCentre.Prefix, ipv4Pools };
        var prefix = new { metadata = new { name = Prefix }, status = new { acceptedSpec } };
        table = new(LivePrefix.From(JsonSerializer.SerializeToElement(prefix, Json.Options))!);
    }

    /// <param name="fields">The status without its prefix and revision.</param>
    public void Put(string name, object fields)
    {
        var status = JsonSerializer.SerializeToNode(fields)!;
        status["translationPrefix"] = Prefix;
        status["revision"] = ++revision;
        store.Put(JsonSerializer.SerializeToElement(new { metadata = new { name, resourceVersion = $"{revision}" }, status }));
    }

    public void Apply()
    {
        var live = table.Table;
        table.Follow(store.TakeChanges());
        if (table.Table != live)
            host.Namespace.Run(() => relays.Apply([new BorderPlan(table.Table)]));
    }
}
