using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Agents.Announcing;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Agents.Relaying;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Border;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Border;

/// <summary>Feeds the Border Relay of one TranslationPrefix the spec and the mappings that the controller accepted.</summary>
internal sealed class BorderAgent : RelayAgent
{
    private readonly ServiceSupport _services;
    private readonly Store<LivePrefix> _prefix;
    private readonly Store<LiveMapping> _mappings;
    private readonly Store<CallerList> _callers;
    private readonly LiveEgress _egress;
    private readonly ClusterPlace _place;
    private LiveTable? _wanted;
    private BorderPlan? _plan;
    private volatile RelayReport? _live;

    public BorderAgent(
        ApiClient api, AgentPod pod, string prefix, RelayHost host, Announcer announcer, ServiceSupport services,
        CollectorRegistry registry, ILogger log) : base(api, pod, prefix, host, announcer, registry, log)
    {
        _services = services;
        _prefix = Informers.Watch(new(Kinds.Prefix, Name: prefix), LivePrefix.From);
        _mappings = Informers.Watch(new(Kinds.Mapping), item => LiveMapping.From(item, prefix));
        _callers = Informers.Watch(
            new(Kinds.ConfigMap, pod.Id.Namespace), item => CallerList.From(item) is { } list && list.Prefix == prefix ? list : null);
        _egress = new(pod.Node);
        _place = new(pod.Node, Group: "") { SpeaksBgp = announcer.SpeaksBgp };
    }

    /// <summary>From the pod's arguments, which come with the capability that it needs.</summary>
    public Layer2Settings? Layer2 { get; init; }

    /// <summary>From the pod's arguments too.</summary>
    public IReadOnlyList<string> XdpLinks { get; init; } = [];

    protected override ValueList<string> Features { get; } = [.. RelayFeatures.OfThisRelease];

    protected override string? TryApply()
    {
        if (_prefix.Items is not [var prefix])
            return $"TranslationPrefix {Name} has no accepted spec";

        var wanted = _wanted ??= new(prefix);
        wanted.Follow(prefix);
        _services.Follow(wanted.Follow(_mappings.TakeChanges()));
        var egress = _egress.Follow(prefix, wanted.Table.Settings.Egress, _callers.Items);
        var place = _place with { Group = prefix.Id.Uid, Layer2 = Layer2, Egress = egress };
        if (wanted.Table != _plan?.Table || _services.Planned != _plan.Services || place != _plan.Cluster)
        {
            BorderPlan plan = new(wanted.Table) { Services = _services.Planned, Cluster = place, XdpLinks = XdpLinks };
            Host.Apply([plan]);
            Log.Log(prefix.Generation == _live?.Generation ? LogLevel.Debug : LogLevel.Information,
                "Generation {Generation} of {Prefix} is live, with mappings: {Count}", prefix.Generation, Name, plan.MappingCount);
            _plan = plan;
        }

        _live = new() { Generation = prefix.Generation, Revision = wanted.Revision, Mappings = _plan.MappingCount, Digest = wanted.Digest };
        return null;
    }

    protected override bool TryFinish() =>
        _plan is null || _services.TryJoin(_plan, _prefix.Items.SingleOrDefault()?.RelayAddresses ?? []);

    protected override RelayReport? DescribeLive() =>
        _live is { } live ? UplinkReport.AddTo(live, Host, DeviceNames.ForBorderRelay(Name)) : null;
}
