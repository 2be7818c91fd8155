using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Translation.Balancing;

/// <summary>
/// Chooses the IPv6 host for a TCP or UDP packet from an IPv4 client. The fast path shares the flow table and must decide alike.
/// </summary>
/// <remarks>The argument "tcpFlags" is the byte at <see cref="Tcp.FlagsAt"/>, and zero for UDP.</remarks>
internal static class FlowSteering
{
    /// <summary>The backend for a packet to a balanced port, or null if none serves. The choice is remembered.</summary>
    public static Backend? Steer(BalancedTable table, in PortMatch match, in Flow flow, byte tcpFlags, FlowTable flows, long now)
    {
        if (!Opens(tcpFlags) && flows.TryFind(flow, now, out var entry) && KeptBackend(table, match.Port, entry) is { } kept)
        {
            flows.Touch(entry, flow.Protocol, Closes(tcpFlags), now);
            return kept;
        }

        var chosen = ByHash(table, match, flow);
        if (chosen is { } backend)
            flows.Remember(flow, backend.Address, backend.Port, now);
        return chosen;
    }

    /// <summary>The backend that has the flow, for an ICMP error about the flow. The flow table does not change.</summary>
    public static Backend? Locate(BalancedTable table, in PortMatch match, in Flow flow, FlowTable flows, long now) =>
        flows.TryFind(flow, now, out var entry) && KeptBackend(table, match.Port, entry) is { } kept ? kept : ByHash(table, match, flow);

    /// <summary>The backend that every relay gives a new flow, or null if none serves.</summary>
    public static Backend? ByHash(BalancedTable table, in PortMatch match, in Flow flow) =>
        match.Port.Choose(table[match.MappingIndex].HashOf(flow));

    /// <summary>The host for a packet to an address that is being handed over. A connection with no entry is the predecessor's.</summary>
    public static IPv6Address Steer(in HandOver hosts, in Flow flow, byte tcpFlags, FlowTable flows, long now)
    {
        // SYN-ACK counts too: it answers a connection that the successor opens.
        if (flow.Protocol == IPProtocol.Udp || Opens(tcpFlags))
        {
            // The rest of a connection that finds no slot will go to the predecessor, so its SYN must too.
            var isRemembered = flows.Remember(flow, hosts.Successor, flow.Port, now);
            return isRemembered || flow.Protocol == IPProtocol.Udp ? hosts.Successor : hosts.Predecessor;
        }

        if (!flows.TryFind(flow, now, out var entry) || !hosts.Includes(entry.Address))
            return hosts.Predecessor;

        flows.Touch(entry, flow.Protocol, Closes(tcpFlags), now);
        return entry.Address;
    }

    /// <summary>The host that has the flow, for an ICMP error, or null if this relay cannot tell. The flow table does not change.</summary>
    public static IPv6Address? Locate(in HandOver hosts, in Flow flow, FlowTable flows, long now) =>
        flows.TryFind(flow, now, out var entry) && hosts.Includes(entry.Address) ? entry.Address : null;

    /// <summary>The entry's backend, if it is still behind this port. UDP has no connection to finish, so it leaves a failed one.</summary>
    private static Backend? KeptBackend(BalancedTable table, BalancedPort port, in FlowEntry entry)
    {
        if (!table.TryFindBackend(entry.Address, port.Protocol, entry.Port, out var match) || !ReferenceEquals(match.Port, port))
            return null;

        var hasFailed = port.Protocol == IPProtocol.Udp && match.State == BackendState.NotReady;
        return hasFailed ? null : new Backend(entry.Address, entry.Port, match.State);
    }

    private static bool Opens(byte tcpFlags) => (tcpFlags & Tcp.Syn) != 0;

    private static bool Closes(byte tcpFlags) => (tcpFlags & (Tcp.Fin | Tcp.Reset)) != 0;
}
