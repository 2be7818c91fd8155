using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Relay.Nat;

/// <summary>An egress address in a relay's table.</summary>
/// <param name="Inside">What the translator makes of <paramref name="Reserved"/>. NAT44 turns it into the public one.</param>
/// <param name="Reserved">What callers are masqueraded to.</param>
internal sealed record Exit(EgressAddress Address, IPv4Address Inside, IPv6Address Reserved)
{
    public IPv4Address IPv4 => Address.IPv4;

    public bool IsShared => Inside != IPv4;

    /// <summary>Whether the address is one of the host's own.</summary>
    public bool IsHeld { get; init; }

    /// <summary>No resource's name has a colon.</summary>
    public Mapping Mapping => new($"egress:{IPv4}", new(Inside), new(Reserved));
}

/// <summary>Where Linux's NAT meets one relay's table: egress, and the ports of addresses that the host holds itself.</summary>
/// <param name="HeldAddresses">The host's own addresses that have balanced mappings.</param>
internal sealed record NatLayout(IReadOnlyList<Exit> Exits, IReadOnlyList<IPv4Address> HeldAddresses)
{
    public static NatLayout None { get; } = new([], []);

    public bool IsEmpty => Exits.Count + HeldAddresses.Count == 0;

    /// <summary>Whether NAT44 is in use, so that the rules depend on the balanced mappings' ports.</summary>
    public bool SharesAddresses => HeldAddresses.Count > 0 || Exits.Any(exit => exit.IsShared);

    public IEnumerable<Exit> OwnExits => Exits.Where(exit => exit.Address.IsOwn);

    /// <summary>The addresses that exist only between NAT44 and the translator.</summary>
    public IEnumerable<IPv4Address> Hidden =>
        Exits.Where(exit => exit.IsShared).Select(exit => exit.Inside).Concat(HeldAddresses.Select(InternalAddresses.PortsBehind));

    /// <param name="held">The host's own addresses.</param>
    /// <param name="trustsMappings">
    /// False in a cluster, where tenants write the mappings. Only an address in the pools then gives ports of the host away.
    /// </param>
    public static NatLayout Of(TranslationTable table, EgressPlan? egress, IReadOnlySet<IPv4Address> held, bool trustsMappings)
    {
        bool IsBalanced(IPv4Address address) => !table.Balanced.HoldersOf(address).IsEmpty;
        bool IsFree(IPv4Address address) => table.Mappings.Of(new IPv4Prefix(address)) is null && !IsBalanced(address);
        bool IsUnmapped(IPv6Address address) => table.Mappings.Find(address) is var index &&
            (index == MappingTable.NotFound || table.Mappings[index].IPv6.SuffixLength > 0);

        // For a moment a cluster's statuses can give one address to both. The mapping then wins.
        var exits =
            from address in egress?.Addresses ?? []
            let isHeld = held.Contains(address.IPv4)
            let isShared = isHeld || address.IsShareable || IsBalanced(address.IPv4)
            let inside = isShared ? InternalAddresses.EgressBehind(address.IPv4) : address.IPv4
            let reserved = InternalAddresses.ReservedFor(table.Settings.Prefix!, address.IPv4)
            where table.Mappings.Of(new IPv4Prefix(address.IPv4)) is null && IsFree(inside) && IsUnmapped(reserved)
            select new Exit(address, inside, reserved) { IsHeld = isHeld };
        var withPorts = held.Where(address => IsBalanced(address) && (trustsMappings || table.Settings.IPv4Pools.Contains(address)))
            .Where(address => IsFree(InternalAddresses.PortsBehind(address)))
            .OrderBy(address => address.Bits);
        return new([.. exits.DistinctBy(exit => exit.Inside)], [.. withPorts.DistinctBy(InternalAddresses.PortsBehind)]);
    }

    public bool IsLike(NatLayout other) => Exits.SequenceEqual(other.Exits) && HeldAddresses.SequenceEqual(other.HeldAddresses);

    /// <summary>The address that stands for this one in the table that runs.</summary>
    public IPv4Address InsideOf(IPv4Address address) => HeldAddresses.Contains(address) ? InternalAddresses.PortsBehind(address) : address;

    /// <summary>The table as it runs.</summary>
    public TranslationTable ApplyTo(TranslationTable table)
    {
        List<BalancedMapping> moved = [.. HeldAddresses.SelectMany(address => MappingsOn(table, address))];
        return table.With(new()
        {
            Added = [.. Exits.Select(exit => exit.Mapping)],
            RemovedBalanced = moved,
            AddedBalanced = moved.ConvertAll(Moved),
        });
    }

    /// <summary>The same change, for a table that <see cref="ApplyTo(TranslationTable)"/> made.</summary>
    public TableChange ApplyTo(TableChange step) =>
        step with { RemovedBalanced = [.. step.RemovedBalanced.Select(Moved)], AddedBalanced = [.. step.AddedBalanced.Select(Moved)] };

    public static IEnumerable<BalancedMapping> MappingsOn(TranslationTable table, IPv4Address address) =>
        table.Balanced.HoldersOf(address).ToArray().Select(index => table.Balanced[index]);

    private BalancedMapping Moved(BalancedMapping mapping) =>
        HeldAddresses.Contains(mapping.IPv4) ? mapping with { IPv4 = InternalAddresses.PortsBehind(mapping.IPv4) } : mapping;
}
