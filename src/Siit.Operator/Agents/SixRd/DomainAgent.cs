using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Operator.Agents.Announcing;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Agents.Relaying;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;

namespace Siit.Operator.Agents.SixRd;

/// <summary>Feeds one 6rd Border Relay the spec that the controller last accepted.</summary>
internal sealed class DomainAgent : RelayAgent
{
    private readonly Store<DomainResource> _domain;
    private volatile RunningDomain? _live;
    private ObjectId? _liveId;

    public DomainAgent(
        ApiClient api, AgentPod pod, string name, RelayHost host, Announcer announcer, CollectorRegistry registry, ILogger log)
        : base(api, pod, name, host, announcer, registry, log) =>
        _domain = Informers.Watch(new(Kinds.Domain, Name: name), DomainResource.From);

    protected override string? TryApply()
    {
        if (_domain.Items is not [var resource] || resource.LastAccepted() is not { } next)
            return $"SixRdDomain {Name} has no accepted spec";

        // A domain that was deleted and made again counts its generations afresh.
        if (next.Generation != _live?.Generation || resource.Id != _liveId)
        {
            Host.Apply([new SixRdRelayPlan(next.Domain)]);
            Log.LogInformation("Generation {Generation} of {Domain} is live", next.Generation, Name);
            (_live, _liveId) = (next, resource.Id);
        }

        return null;
    }

    protected override RelayReport? DescribeLive() =>
        _live is { } live ? new() { Generation = live.Generation, Digest = RelayReport.DigestOf(live.Generation, []) } : null;
}
