using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;

namespace Siit.Relay.Edge;

/// <summary>
/// The local routing table, which is asked first, says that a shared address is the host's. A diversion gets two lookups past it:
/// the route of a packet that <see cref="Steering"/> has marked, and a firewall's reverse path lookup for a packet that leaves
/// the device with that address as its source.
/// </summary>
internal interface IDiversion
{
    /// <summary>They join the steering table.</summary>
    IEnumerable<NftChain> Chains { get; }

    IEnumerable<RoutingRule> Rules { get; }

    /// <param name="into">A route into the device, whose destination and table are still to be set.</param>
    Route RouteFrom(Route into);
}
