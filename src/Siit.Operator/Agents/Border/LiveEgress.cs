using Siit.Operator.Resources;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Border;

/// <summary>The egress of one node's relay, as the controller has settled it. One thread at a time may use it.</summary>
internal sealed class LiveEgress(string node)
{
    private (EgressSettings? Settings, EgressStatus? Status, IReadOnlyList<CallerList>? Callers, string? HostAddress) _inputs;
    private EgressPlan? _plan;

    /// <summary>The same object for as long as nothing changes. Null without egress.</summary>
    /// <exception cref="FormatException">The status has something that is no address.</exception>
    public EgressPlan? Follow(LivePrefix prefix, EgressSettings? settings, IReadOnlyList<CallerList> callers)
    {
        var inputs = (settings, prefix.Egress, callers, prefix.RelayAddresses.GetValueOrDefault(node));
        if (inputs == _inputs)
            return _plan;

        _plan = settings is null || prefix.Egress is not { } status ? null : new(settings, [.. status.Addresses.Select(AddressOf)])
        {
            Admitted =
            [
                .. status.Sources.Select(source => IPv6Prefix.Parse(source)),
                .. callers.SelectMany(list => list.Admitted, (_, address) => new IPv6Prefix(address)),
            ],
            Refused = prefix.Spec.Egress?.NamespaceSelector is null ? null : [.. callers.SelectMany(list => list.Refused).Distinct()],
            HostAddress = new[] { prefix.RelayAddresses.GetValueOrDefault(node) }.FirstIPv6Address(),
        };
        _inputs = inputs;
        return _plan;
    }

    private EgressAddress AddressOf(OwnedAddress address) => address.Node == node
        ? new(IPv4Address.Parse(address.IPv4), IsOwn: true) { IsShareable = address.Shareable == true }
        : new(IPv4Address.Parse(address.IPv4), IsOwn: false, new[] { address.NodeAddress }.FirstIPv6Address());
}
