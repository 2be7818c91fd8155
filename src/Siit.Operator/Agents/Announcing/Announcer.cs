using Prometheus;
using Siit.Operator.Agents.Announcing.Bgp;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Hosting;

namespace Siit.Operator.Agents.Announcing;

/// <summary>The part of an agent that decides whether its node attracts traffic, whatever the kind of relay.</summary>
internal sealed class Announcer
{
    private static readonly TimeSpan SessionPoll = TimeSpan.FromSeconds(1);

    private readonly WorkQueue _queue = new();
    private readonly RelayHost _host;
    private readonly BgpSpeaker? _speaker;
    private readonly TimeSpan _drain;
    private readonly InformerSet _informers;
    private readonly Store<SpeakerNode> _node;

    /// <summary>To be made before the host is given a plan.</summary>
    public Announcer(ServiceContext context, AgentPod pod, RelayHost host, string relay, BgpSpeaker? speaker, TimeSpan drain)
    {
        _host = host;
        _speaker = speaker;
        _drain = drain;
        var metrics = Metrics.WithCustomRegistry(context.Registry);
        _informers = new(context.Api, _queue, metrics, context.Log);
        _node = _informers.Watch(new(Kinds.Node, Name: pod.Node), SpeakerNode.From);

        // The node may turn out to be cordoned.
        host.Anycast.HoldBack(true);

        var up = metrics.CreateGauge(
            "siit_bgp_session_up", "1 while the session is established and has next hops.", "relay", "peer");
        context.Registry.AddBeforeCollectCallback(() =>
        {
            foreach (var labels in up.GetAllLabelValues().ToList())
                up.RemoveLabelled(labels);
            foreach (var session in speaker?.Sessions ?? [])
                up.WithLabels(relay, session.Peer).Set(session.IsHealthy() ? 1 : 0);
        });
    }

    /// <summary>
    /// The pod's readiness. It waits for a first session, so a rollout stops at settings that do not work. It does not fall
    /// with a later loss, because Kubernetes replaces unready pods all at once.
    /// </summary>
    public bool IsReady => _host.IsReady && _speaker?.HasWorked != false;

    /// <summary>spec.announce.fromExcludedNodes.</summary>
    public bool FromExcludedNodes { get; init; }

    public bool SpeaksBgp => _speaker is not null;

    private SpeakerNode? Node => _node.Items.SingleOrDefault();

    private string? BgpFault => _speaker?.Sessions switch
    {
        null => null,
        [] => "no BGP peer selects this node",
        var sessions when sessions.Exists(session => session.IsHealthy()) => null,
        [var first, ..] => $"no BGP session works; with {first.Peer}: {first.Message ?? "not established"}",
    };

    /// <summary>Runs the rest of the agent beside this. When told to stop, it withdraws and drains before it returns.</summary>
    public async Task RunAsync(Func<CancellationToken, Task> agent, CancellationToken stop)
    {
        using (_speaker)
            await Tasks.RunTogetherAsync(
                stop, agent, _informers.RunAsync, token => _queue.RunAsync(FollowNodeAsync, token), SpeakAsync);
        _host.Anycast.Drain(_drain, CancellationToken.None);
    }

    /// <summary>Adds the state of the routes and BGP sessions to the agent's report.</summary>
    public RelayReport Describe(RelayReport report) => report with
    {
        Announcing = report.Ready && _host.Anycast.IsAnnouncing && (report.Layer2 is { Links.Count: > 0 } || IsRouted(report)),
        Sessions = _speaker?.Sessions,
        Message = report.Message ?? _host.Anycast.Failure ?? Node?.WhyWithdrawn(FromExcludedNodes) ?? BgpFault ??
            (_speaker is null ? null : Node?.Fault),
    };

    /// <summary>With neither BGP nor layer 2, the routes are somebody else's business.</summary>
    private bool IsRouted(RelayReport report) => SpeaksBgp ? BgpFault is null : report.Layer2 is null;

    private Task<TimeSpan?> FollowNodeAsync(CancellationToken cancellation)
    {
        _host.Anycast.HoldBack(Node is not { } node || node.WhyWithdrawn(FromExcludedNodes) is not null);
        return Task.FromResult<TimeSpan?>(null);
    }

    private async Task SpeakAsync(CancellationToken cancellation)
    {
        while (true)
        {
            if (_speaker is not null && Node is { } node)
                await _speaker.SynchronizeAsync(node, cancellation);
            await Task.Delay(_speaker is null ? Timeout.InfiniteTimeSpan : SessionPoll, cancellation);
        }
    }
}
