using System.Net.Sockets;
using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;

namespace Siit.Relay.Edge;

/// <summary>
/// Routes marked packets by a rule ahead of the local table. It is the second choice, for a user namespace in which the kernel
/// refuses the rewriting of <see cref="AliasDiversion"/>: with two rules at priority 0, Linux gives that priority to every rule
/// that is added without one.
/// </summary>
internal sealed class RuleDiversion : IDiversion
{
    private const int AfterReassembly = -399;

    /// <summary>A reverse path lookup that heeds the mark, as firewalld's does, then finds the device.</summary>
    public IEnumerable<NftChain> Chains =>
    [
        new("mark_own", NftHook.Prerouting, AfterReassembly, [new NftRule().From(EdgePlan.Device).Mark(Steering.Mark)]),
        new("unmark_own", NftHook.Prerouting, Steering.Priority + 1, [new NftRule().From(EdgePlan.Device).Marked(Steering.Mark).Mark(0)]),
    ];

    public IEnumerable<RoutingRule> Rules =>
        [new(AddressFamily.InterNetworkV6, Priority: 0) { Mark = Steering.Mark, Table = EdgeLayout.Number }];

    public Route RouteFrom(Route into) => into with { Table = EdgeLayout.Number };
}
