using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Edge;

/// <summary>Events for pods that ask for an Edge Relay on a node with no edge agent, where nothing else would tell them.</summary>
internal static class UnservedPods
{
    private const string Reason = "NoEdgeAgent";
    private const string SwitchedOff = "no TranslationPrefix has spec.edgeRelay.enabled";

    // During a rollout a node is briefly without an agent, and the new agent may have an image to pull.
    private static readonly TimeSpan TimeToSchedule = TimeSpan.FromSeconds(30), TimeToStart = TimeSpan.FromMinutes(2);

    // A pod and its prefix may come in one `kubectl apply`, in either order.
    private static readonly TimeSpan TimeToApply = TimeSpan.FromSeconds(3);

    /// <param name="agents">Null if Edge Relays are switched off.</param>
    public static IReadOnlyList<Notice> Notices(Snapshot snapshot, RelaySet? agents, PassClock clock)
    {
        var wanting = snapshot.Pods.Where(pod => pod is { WantsEdgeRelay: true, Node: not (null or "") }).ToLookup(pod => pod.Node);
        if (wanting.Count == 0)
            return [];

        var labels = agents?.Labels;
        var agentsByNode = snapshot.Pods
            .Where(pod => labels is not null && pod.Id.Namespace == snapshot.Options.Namespace && pod.Labels.Include(labels))
            .ToLookup(pod => pod.Node);
        List<Notice> notices = [];
        if (agents is null && clock.HasLasted("Edge Relays", SwitchedOff, TimeToApply))
            notices.AddRange(wanting.SelectMany(pods => pods).Select(FailureOf));

        foreach (var node in snapshot.Nodes.Where(node => wanting.Contains(node.Name)))
        {
            var agent = agentsByNode[node.Name].FirstOrDefault();
            if (agent is { IsReady: true })
                continue;

            var cause = agents is null ? SwitchedOff
                : agent is null ? WhyNoAgentOn(node)
                : $"the edge agent on {node.Name}, pod {agent.Id.Key}, is not ready";
            if (clock.HasLasted("edge agent", (node.Name, agent is null), agent is null ? TimeToSchedule : TimeToStart))
                notices.AddRange(wanting[node.Name].Select(pod => new Notice(Kinds.Pod, pod.Id, IsWarning: true, Reason, cause)));
        }

        return notices;
    }

    private static Notice FailureOf(PodResource pod) =>
        new(Kinds.Pod, pod.Id, IsWarning: true, ClusterReasons.EdgeRelayFailed, $"Edge Relays are off: {SwitchedOff}");

    private static string WhyNoAgentOn(NodeResource node) => node.Taints.Count == 0
        ? $"no edge agent runs on {node.Name}: have the nodeSelector and affinity in the TranslationPrefix's spec.edgeRelay match it"
        : $"no edge agent runs on {node.Name}: have the TranslationPrefix's spec.edgeRelay.tolerations cover its taints, " +
            $"{ConditionMessages.Summary(node.Taints, ", ")}, and any nodeSelector and affinity there match it";
}
