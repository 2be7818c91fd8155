using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.Status;

/// <summary>Says what a Border Relay does with a flow from an IPv4 client. Nothing changes by asking.</summary>
/// <param name="flows">The running relay's flow table. With null, every flow is taken for a new one.</param>
/// <param name="now">The time by the flow table's clock.</param>
internal sealed class FlowLookup(TranslationTable table, FlowTable? flows = null, long now = 0)
{
    private const string ByHash = "hash", ByFlowTable = "flow_table", ByMapping = "mapping", ByHandOver = "hand_over";

    /// <summary>Null if no mapping holds the flow's address.</summary>
    public FlowStatus? Find(Flow flow)
    {
        if (table.Balanced.TryFindPort(flow.Address, flow.Protocol, flow.Port, out var match))
        {
            var balanced = table.Balanced[match.MappingIndex];
            return RefuseClient(balanced.Name, balanced.SourceRanges, flow.Client) ?? FindBackend(balanced, match, flow);
        }

        if (!table.Balanced.HoldersOf(flow.Address).IsEmpty)
            return Dropped(null, $"no mapping holds {BalancedPortStatus.NameOf(flow.Protocol)} port {flow.Port} of {flow.Address}");
        if (table.Mappings.Find(flow.Address) is not (not MappingTable.NotFound and var index))
            return null;

        var whole = table.Mappings[index];
        return RefuseClient(whole.Name, whole.SourceRanges, flow.Client) ?? FindHost(whole, flow);
    }

    private static FlowStatus Dropped(string? mapping, string cause) => new(mapping, null, null, null, cause);

    private static string TextOf(IPv6Address address, ushort port) => $"[{address}]:{port}";

    private static string? TextOf(Backend? backend) => backend is { } found ? TextOf(found.Address, found.Port) : null;

    private FlowStatus? RefuseClient(string mapping, IPv4PrefixSet? ranges, IPv4Address client) =>
        ranges?.Contains(client) == false ? Dropped(mapping, $"{client} is outside the sourceRanges of mapping {mapping}")
        : !table.Translate(client).Succeeded ? Dropped(mapping, $"the client {client} has no translation: siit map says why")
        : null;

    private FlowStatus FindBackend(BalancedMapping mapping, PortMatch match, Flow flow)
    {
        var fresh = FlowSteering.ByHash(table.Balanced, match, flow);
        var current = flows is null ? fresh : FlowSteering.Locate(table.Balanced, match, flow, flows, now);
        if (current is not { } backend)
            return Dropped(mapping.Name, $"no backend of mapping {mapping.Name} serves port {flow.Port}");

        var isRemembered = flows is not null && flows.TryFind(flow, now, out var entry) &&
            entry.Address == backend.Address && entry.Port == backend.Port;
        var rule = isRemembered ? "the flow table" : $"the hash of the {(mapping.HasClientAffinity ? "client's address" : "flow")}";
        var state = backend.State == BackendState.Ready ? "" : $", though the backend is {backend.State}";
        var change = fresh == backend ? "" : $"; a new flow would get {TextOf(fresh) ?? "no backend"}";
        return new(
            mapping.Name, TextOf(backend), isRemembered ? ByFlowTable : ByHash, TextOf(fresh),
            $"mapping {mapping.Name}, by {rule}{state}{change}");
    }

    private FlowStatus FindHost(Mapping mapping, Flow flow)
    {
        var host = mapping.Translate(flow.Address);
        var fresh = TextOf(host, flow.Port);
        if (mapping.Predecessor is not { } predecessor || flows is null || flow.Protocol == IPProtocol.Udp)
            return new(mapping.Name, fresh, ByMapping, fresh, $"mapping {mapping.Name} ({mapping.IPv4} = {mapping.IPv6})");

        return FlowSteering.Locate(new HandOver(predecessor, host), flow, flows, now) is { } remembered
            ? new(mapping.Name, TextOf(remembered, flow.Port), ByFlowTable, fresh, $"mapping {mapping.Name}, by the flow table")
            : new(mapping.Name, TextOf(predecessor, flow.Port), ByHandOver, fresh,
                $"mapping {mapping.Name}, which is being handed over; a new connection would get {fresh}");
    }
}
