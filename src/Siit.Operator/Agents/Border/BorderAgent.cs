using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Agents.Announcing;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Agents.Relaying;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Border;
using Siit.Relay.Hosting;

namespace Siit.Operator.Agents.Border;

/// <summary>Feeds the Border Relay of one TranslationPrefix the spec and the mappings that the controller accepted.</summary>
internal sealed class BorderAgent : RelayAgent
{
    private readonly ServiceSupport _services;
    private readonly Store<LivePrefix> _prefix;
    private readonly Store<LiveMapping> _mappings;
    private volatile LiveTable? _live;
    private BorderPlan? _plan;

    public BorderAgent(
        ApiClient api, AgentPod pod, string prefix, RelayHost host, Announcer announcer, ServiceSupport services,
        CollectorRegistry registry, ILogger log) : base(api, pod, prefix, host, announcer, registry, log)
    {
        _services = services;
        _prefix = Informers.Watch(new(Kinds.Prefix, Name: prefix), LivePrefix.From);
        _mappings = Informers.Watch(new(Kinds.Mapping), item => LiveMapping.From(item, prefix));
    }

    protected override string? TryApply()
    {
        if (_prefix.Items is not [var prefix])
            return $"TranslationPrefix {Name} has no accepted spec";

        var next = LiveTable.Of(prefix, _mappings.Items);
        if (prefix.HasSpecOf(_live?.Prefix) && next.Entries.SequenceEqual(_live!.Entries))
            return null;

        BorderPlan plan = new(next.Table) { Services = _services.PlanFor(next.Entries) };
        Host.Apply([plan]);
        _plan = plan;
        Log.Log(prefix.HasSpecOf(_live?.Prefix) ? LogLevel.Debug : LogLevel.Information,
            "Generation {Generation} of {Prefix} is live, with mappings: {Count}", prefix.Generation, Name, next.Entries.Count);
        _live = next;
        return null;
    }

    protected override bool TryFinish() =>
        _plan is null || _services.TryJoin(_plan, _prefix.Items.SingleOrDefault()?.RelayAddresses ?? []);

    protected override RelayReport? DescribeLive() => _live is { } live
        ? new() { Generation = live.Prefix.Generation, Revision = live.Revision, Mappings = live.Entries.Count, Digest = live.Digest }
        : null;
}
