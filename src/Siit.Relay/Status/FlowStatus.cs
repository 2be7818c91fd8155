using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Relay.Status;

/// <summary>A flow from an IPv4 client to ask a relay about. Addresses are numbers, so that the relay has no text to parse.</summary>
public sealed record FlowQuestion(IPProtocol Protocol, uint Client, ushort ClientPort, uint Address, ushort Port)
{
    internal static FlowQuestion Of(Flow flow) => new(flow.Protocol, flow.Client.Bits, flow.ClientPort, flow.Address.Bits, flow.Port);

    internal Flow ToFlow() => new(Protocol, new(Client), ClientPort, new(Address), Port);
}

/// <summary>Where the next packet of a flow would go.</summary>
/// <param name="Mapping">Null if the address is balanced, and no mapping holds the port.</param>
/// <param name="Backend">As in "[2001:db8::1]:8080". Null if the packet would be dropped.</param>
/// <param name="DecidedBy">"hash", "flow_table", "mapping" or "hand_over". Null if the packet would be dropped.</param>
/// <param name="NewFlowBackend">Where the flow would go if it began now.</param>
public sealed record FlowStatus(string? Mapping, string? Backend, string? DecidedBy, string? NewFlowBackend, string Explanation);
