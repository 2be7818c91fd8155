using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Fragments;
using Siit.Translation.Packets;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rules;

/// <summary>A Border Relay's rules for those IPv4 packets whose ports choose the IPv6 host.</summary>
/// <remarks>The argument "byAddress" is the outcome of <see cref="BorderRules"/>, which has admitted and translated the client.</remarks>
internal sealed class InboundPortRules(TranslationTable table, FlowState state)
{
    private readonly BalancedTable _balanced = table.Balanced;

    /// <summary>A packet to a balanced address.</summary>
    public Admission<IPv6Address> AdmitToBalanced(in IPv4Packet packet, in Admission<IPv6Address> byAddress)
    {
        var fields = packet.Fields;
        if (fields.Protocol == IPProtocol.Icmp && packet.Payload is [Icmpv4.Echo, ..])
            return new() { Step = NextStep.AnswerPing, BalancedIndex = byAddress.BalancedIndex };
        if (!Ports.AreUsedBy(fields.Protocol))
            return Refuse(DropReason.ClosedPort, Culprit.Destination);

        if (!Ports.TryRead(fields, packet.Payload, out var ports))
            return FollowToBackend(packet, byAddress);

        var flow = FlowOf(packet, ports);
        var admission = AdmitToPort(flow, out var match);
        var backend = admission.IsRefused
            ? null
            : FlowSteering.Steer(_balanced, match, flow, TcpFlagsOf(packet), state.Flows, state.Clock());
        if (fields.MoreFragments)
            state.Fragments.Record(DatagramKey.Of(packet), new(ports, backend?.Address));
        return admission.IsRefused ? admission : SendTo(backend, match, byAddress);
    }

    /// <summary>A packet to an address that is being handed over, or whose host is also a backend.</summary>
    public Admission<IPv6Address> AdmitToHost(in IPv4Packet packet, in Admission<IPv6Address> byAddress)
    {
        var fields = packet.Fields;
        var hosts = HandOverOf(byAddress);
        if (!Ports.TryRead(fields, packet.Payload, out var ports))
        {
            // Only TCP can go to the predecessor.
            if (hosts is null || fields.Protocol != IPProtocol.Tcp)
                return byAddress;
            return state.Fragments.Find(DatagramKey.Of(packet)) is { Host: { } followed }
                ? Redirect(byAddress, followed)
                : Refuse(DropReason.FirstFragmentMissing, Culprit.None);
        }

        var host = byAddress.Addresses.Destination;
        if (hosts is { } handOver)
        {
            host = FlowSteering.Steer(handOver, FlowOf(packet, ports), TcpFlagsOf(packet), state.Flows, state.Clock());
            if (fields is { Protocol: IPProtocol.Tcp, MoreFragments: true })
                state.Fragments.Record(DatagramKey.Of(packet), new(ports, host));
        }

        // The host's answer from that port would leave under the balanced address, and the client would not know it.
        return _balanced.TryFindBackend(host, fields.Protocol, ports.Destination, out _)
            ? Refuse(DropReason.ShadowedPort, Culprit.Destination)
            : Redirect(byAddress, host);
    }

    /// <summary>An ICMP error about a packet from a balanced address.</summary>
    public Admission<IPv6Address> AdmitErrorToBalanced(in IPv4Packet quoted, in Admission<IPv6Address> byAddress)
    {
        if (QuotedFlowOf(quoted) is not { } flow)
            return Refuse(DropReason.UnmappedQuote, Culprit.QuotedSource);

        var admission = AdmitToPort(flow, out var match);
        if (admission.IsRefused)
            return admission with { Culprit = admission.Culprit == Culprit.Source ? Culprit.QuotedDestination : Culprit.QuotedSource };
        return SendTo(FlowSteering.Locate(_balanced, match, flow, state.Flows, state.Clock()), match, byAddress);
    }

    /// <summary>An ICMP error about a packet from an address that is being handed over.</summary>
    public Admission<IPv6Address> AdmitErrorToHost(in IPv4Packet quoted, in Admission<IPv6Address> byAddress)
    {
        if (HandOverOf(byAddress) is not { } hosts)
            return byAddress;

        // With no entry here, the flow may still be the successor's through another relay. A host ignores errors about others' flows.
        return QuotedFlowOf(quoted) is { } flow && FlowSteering.Locate(hosts, flow, state.Flows, state.Clock()) is { } host
            ? Redirect(byAddress, host)
            : byAddress with { Step = NextStep.CopyToPredecessor };
    }

    private static Flow FlowOf(in IPv4Packet packet, Ports ports) =>
        new(packet.Fields.Protocol, packet.Addresses.Source, ports.Source, packet.Addresses.Destination, ports.Destination);

    /// <summary>The quoted packet was on its way to the client, so its fields are the flow's in reverse.</summary>
    private static Flow? QuotedFlowOf(in IPv4Packet quoted) => Ports.TryRead(quoted.Fields, quoted.Payload, out var ports)
        ? new(quoted.Fields.Protocol, quoted.Addresses.Destination, ports.Destination, quoted.Addresses.Source, ports.Source)
        : null;

    private static byte TcpFlagsOf(in IPv4Packet packet) =>
        packet.Fields.Protocol == IPProtocol.Tcp ? packet.Payload[Tcp.FlagsAt] : default;

    private static Admission<IPv6Address> Refuse(DropReason reason, Culprit culprit) => new() { Drop = reason, Culprit = culprit };

    private static Admission<IPv6Address> Redirect(in Admission<IPv6Address> admission, IPv6Address host) =>
        admission with { Addresses = admission.Addresses with { Destination = host } };

    private static Admission<IPv6Address> SendTo(Backend? chosen, in PortMatch match, in Admission<IPv6Address> byAddress)
    {
        Admission<IPv6Address> counted = new() { BalancedIndex = match.MappingIndex };
        return chosen is { } backend
            ? counted with { Addresses = new(byAddress.Addresses.Source, backend.Address), Port = backend.Port }
            : counted with { Drop = DropReason.NoBackend };
    }

    /// <summary>A later fragment shares the fate of the first, which has the only port to rewrite.</summary>
    private Admission<IPv6Address> FollowToBackend(in IPv4Packet packet, in Admission<IPv6Address> byAddress)
    {
        if (state.Fragments.Find(DatagramKey.Of(packet)) is not { } first)
            return Refuse(DropReason.FirstFragmentMissing, Culprit.None);

        var admission = AdmitToPort(FlowOf(packet, first.Ports), out var match);
        return admission.IsRefused ? admission : SendTo(first.Host is { } host ? new Backend(host, Port: 0) : null, match, byAddress);
    }

    private Admission<IPv6Address> AdmitToPort(in Flow flow, out PortMatch match)
    {
        if (!_balanced.TryFindPort(flow.Address, flow.Protocol, flow.Port, out match))
            return Refuse(DropReason.ClosedPort, Culprit.Destination);
        return _balanced[match.MappingIndex].SourceRanges is { } ranges && !ranges.Contains(flow.Client)
            ? Refuse(DropReason.SourceNotAllowed, Culprit.Source) with { BalancedIndex = match.MappingIndex }
            : new();
    }

    private HandOver? HandOverOf(in Admission<IPv6Address> admission) =>
        admission.MappingIndex != MappingTable.NotFound && table.Mappings[admission.MappingIndex].Predecessor is { } predecessor
            ? new(predecessor, admission.Addresses.Destination)
            : null;
}
