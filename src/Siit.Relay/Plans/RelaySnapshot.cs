using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Packets;
using Siit.Translation.Rules;

// The namespace is released, so it stays although the folder differs.
namespace Siit.Relay.Hosting;

/// <summary>A running relay at one moment: what metrics and status show.</summary>
/// <param name="Plan">The plan that the relay runs.</param>
/// <param name="TableAge">How long the relay has run that plan.</param>
/// <param name="Passed">All traffic that the relay has passed.</param>
/// <param name="PassedByMapping">The part of that traffic under the mappings that have series of their own.</param>
/// <param name="Dropped">Packets, for every reason.</param>
/// <param name="Errors">The ICMP errors that the relay originated.</param>
/// <param name="ReadRecentDrops">Puts the sample of dropped packets into words, which only status needs.</param>
public sealed record RelaySnapshot(
    RelayPlan Plan,
    TimeSpan TableAge,
    Passed Passed,
    IReadOnlyDictionary<string, Passed> PassedByMapping,
    IReadOnlyDictionary<DropReason, long> Dropped,
    IcmpErrorCounts Errors,
    Func<IReadOnlyList<DropSample>> ReadRecentDrops)
{
    /// <summary>The kernel fast path is attached to its device.</summary>
    public bool HasFastPath { get; init; }

    /// <summary>The flow table is pinned, and so will outlive this process.</summary>
    internal bool HasPinnedFlows { get; init; }

    /// <summary>The part of <see cref="Passed"/> that never left the kernel.</summary>
    public Passed PassedInKernel { get; init; }

    /// <summary>The part of <see cref="PassedInKernel"/> that XDP sent on.</summary>
    internal Passed PassedInXdp { get; init; }

    /// <summary>Null for a relay that names no link for XDP.</summary>
    internal XdpState? Xdp { get; init; }

    /// <summary>Faults of the host that stop a part of the relay's traffic, each with the cure.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The relay's own, and no copy: its flow table goes on changing.</summary>
    internal FlowState? FlowState { get; init; }

    /// <summary>Null for a relay that has never needed a flow table.</summary>
    internal FlowTableUse? FlowTable { get; init; }

    internal UplinkState Uplinks { get; init; } = new();

    /// <summary>Null for a relay without egress.</summary>
    internal EgressCounts? Egress { get; init; }
}
