using Siit.Operator.Controller.Mappings;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Controller.Egress;

/// <summary>Gives each egress address to one relay. Its connections live on that node, so an address moves only when it must.</summary>
/// <param name="previous">The addresses in the prefix's status.</param>
internal sealed class EgressOwners(Fleet fleet, IReadOnlyList<OwnedAddress> previous, TimeSpan drain, PassClock clock)
{
    /// <summary>Longer than a relay takes to restart, through which its node keeps the connections.</summary>
    private static readonly TimeSpan TimeToReturn = TimeSpan.FromSeconds(20);

    /// <summary>In a rollout the relay also drains, and its successor's image has to be pulled.</summary>
    private static readonly TimeSpan TimeToRoll = TimeSpan.FromMinutes(2);

    private static readonly TimeSpan TimeToFindOwner = TimeSpan.FromSeconds(5);

    private readonly List<OwnedAddress> _addresses = [];

    /// <summary>The relays that have egress.</summary>
    public List<ServingRelay> Capable { get; } =
    [
        .. fleet.Serving
            .Where(relay => relay.Report.Has(RelayFeatures.Egress) && fleet.Addresses.ContainsKey(relay.Node))
            .Where(relay => !fleet.Layer2.IsSilent(relay.Node)),
    ];

    /// <summary>
    /// Those that answers can reach, the announcing ones first. A relay that has withdrawn still answers ARP for its own addresses. If none
    /// announces, the routes are somebody else's business.
    /// </summary>
    private List<ServingRelay> Able => field ??=
    [
        .. Capable.Where(relay => fleet.Announcing.Count == 0 ||
                relay.Report is { Announcing: true } or { Layer2.Links.Count: > 0 } or { Egress.Held.Count: > 0 })
            .OrderByDescending(relay => relay.Report.Announcing),
    ];

    /// <summary>The addresses in the spec are all given out, evenly at first.</summary>
    public ValueList<OwnedAddress> ShareOut(IEnumerable<IPv4Address> named)
    {
        _addresses.AddRange(named.Select(Keep));
        foreach (var (index, address) in _addresses.Index().ToList())
        {
            var holder = HolderOf(address);

            // Otherwise the first relay to start would get every address.
            var waitsForAll = address.Node is null && fleet.IsStarting;
            if ((holder ?? (address.NodeAddress is null && !waitsForAll ? LeastBusy() : null)) is { } owner)
                Give(index, owner);
        }

        foreach (var relay in Able.Where(IsStranded).ToList())
        {
            var spare = _addresses.FindLastIndex(address => CountOf(address.Node) > 1 && HolderOf(address) is null);
            if (spare >= 0)
                Give(spare, relay);
        }

        return [.. _addresses];
    }

    /// <summary>One address from the pools for each relay, as far as they go.</summary>
    public ValueList<OwnedAddress> Allocate(AddressLedger ledger)
    {
        _addresses.AddRange(ledger.EgressAddresses.OrderByDescending(address => address.Bits).Select(Keep));
        foreach (var relay in Able.Where(relay => CountOf(relay) == 0))
        {
            var index = _addresses.FindIndex(address => address.NodeAddress is null);
            if (index < 0 && _addresses.Count < EgressSettings.MostAddresses && ledger.AllocateForEgress() is { } address)
            {
                index = _addresses.Count;
                _addresses.Add(new($"{address}"));
            }

            if (index >= 0)
                Give(index, relay);
        }

        // An address is in other people's allow-lists, so it waits for a relay that is merely down.
        while (fleet.IsSettled && _addresses.Count > Math.Max(fleet.Desired, 1) &&
            _addresses.FindLastIndex(address => address.NodeAddress is null) is >= 0 and var unowned)
        {
            _addresses.RemoveAt(unowned);
        }

        var highestFirst = _addresses.OrderByDescending(address => IPv4Address.Parse(address.IPv4).Bits);
        return [.. highestFirst.Select(address => address with { Allocated = true })];
    }

    /// <summary>Whether a relay has had, for some time, neither an address nor an owner on its link.</summary>
    public bool IsStranded(ServingRelay relay) => relay.Report.Egress is { Addresses: [], HandedTo: null } && CountOf(relay) == 0 &&
        _addresses.Exists(address => address.NodeAddress is not null) &&
        clock.HasLasted($"egress of {fleet.Name}", relay.Node, TimeToFindOwner);

    private OwnedAddress Keep(IPv4Address address)
    {
        var text = $"{address}";
        if (previous.FirstOrDefault(each => each.IPv4 == text) is not { Node: { } node } old)
            return new(text);
        if (Able.Exists(relay => relay.Node == node))
            return new(text, node, fleet.Addresses[node]);

        var patience = fleet.IsRolling && !fleet.Layer2.IsSilent(node) ? drain + TimeToRoll : TimeToReturn;
        var isGone = old.NodeAddress is null || clock.HasLasted($"owner in {fleet.Name}", (text, node), patience);
        return new(text, node, isGone ? null : old.NodeAddress);
    }

    private void Give(int index, ServingRelay relay) =>
        _addresses[index] = new(_addresses[index].IPv4, relay.Node, fleet.Addresses[relay.Node]);

    private ServingRelay? LeastBusy() => Able.MinBy(relay => (!relay.Report.Announcing, CountOf(relay)));

    private ServingRelay? HolderOf(OwnedAddress address) => Able.Find(relay => relay.Report.Egress?.Held?.Contains(address.IPv4) == true);

    private int CountOf(ServingRelay relay) => CountOf(relay.Node);

    private int CountOf(string? node) => _addresses.Count(address => address.NodeAddress is not null && address.Node == node);
}
