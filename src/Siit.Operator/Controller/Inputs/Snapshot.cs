using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Inputs;

/// <summary>Every input of one pass of the controller.</summary>
internal sealed record Snapshot(ControllerOptions Options, DateTimeOffset Now)
{
    /// <summary>The <see cref="PassClock.StateStarts"/> of the previous pass. Null in a leader's first pass.</summary>
    public IReadOnlyDictionary<TimedState, DateTimeOffset>? StateStarts { get; init; }

    public IReadOnlyList<PrefixResource> Prefixes { get; init; } = [];

    public IReadOnlyList<DomainResource> Domains { get; init; } = [];

    public IReadOnlyList<MappingResource> Mappings { get; init; } = [];

    public IReadOnlyList<BlockResource> Blocks { get; init; } = [];

    public IReadOnlyList<ReportResource> Reports { get; init; } = [];

    public IReadOnlyList<NamespaceResource> Namespaces { get; init; } = [];

    public IReadOnlyList<NodeResource> Nodes { get; init; } = [];

    public IReadOnlyList<PodResource> Pods { get; init; } = [];

    public IReadOnlyList<LeavingPod> LeavingPods { get; init; } = [];

    public IReadOnlyList<ServiceResource> Services { get; init; } = [];

    public IReadOnlyList<SliceResource> Slices { get; init; } = [];

    public IReadOnlyList<DaemonSetResource> DaemonSets { get; init; } = [];

    public IReadOnlyList<CallerList> CallerLists { get; init; } = [];

    /// <summary>The agents' ServiceAccount, which owns the DaemonSets: uninstalling the chart deletes them, with no finalizer.</summary>
    public ObjectId? AgentAccount { get; init; }

    /// <inheritdoc cref="PlanWriter.Refusals"/>
    public IReadOnlyDictionary<string, string> Refusals { get; init; } = new Dictionary<string, string>();
}
