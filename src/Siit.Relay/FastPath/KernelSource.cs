using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

/// <summary>Puts the parts of one table into the kernel's terms.</summary>
/// <param name="rules">The table and its filters.</param>
/// <param name="series">The counter series of each mapping, and then of each balanced one.</param>
/// <param name="ranges">It must hold the source ranges of each mapping that is asked for.</param>
internal sealed class KernelSource(FastPathRules rules, int[] series, KernelRanges ranges)
{
    // Bit offset of each mapping kind's four permission bits. The prefix's are at 0. addresses.h draws the layout.
    private const byte ServedShift = 4, OtherShift = 8, BarredShift = 12;

    private readonly TranslationTable _table = rules.Table;

    /// <summary>The mapping at this index, for either of its prefixes.</summary>
    public KernelMapping EntryOf(int index)
    {
        var mapping = _table.Mappings[index];
        var padding = mapping.IPv6.SuffixLength - mapping.IPv4.SuffixLength;
        return new(
            KernelIPv6.Of(mapping.IPv6.Address.Bits), mapping.IPv4.Address.Bits, series[index],
            rules.IsBorderRelay ? ranges.NumberOf(mapping.SourceRanges) : KernelRanges.EveryClient,
            (byte)mapping.IPv4.SuffixLength, (byte)padding, rules.Serves(index) ? ServedShift : OtherShift,
            IsHandedOver(mapping) ? MappingMarks.HandedOver : MappingMarks.None);
    }

    /// <summary>The mapping at this index, under each single IPv6 address that sends under it.</summary>
    public IEnumerable<KernelMapping> IPv6HostsOf(int index) =>
        _table.Mappings[index].IPv6Sources.Where(source => source.SuffixLength == 0)
            .Select(source => EntryOf(index) with { IPv6 = KernelIPv6.Of(source.Address.Bits), Padding = 0 });

    /// <summary>What the table has for this very address, or null. A balanced address gets a mapping that allows nothing.</summary>
    public KernelMapping? IPv4HostAt(IPv4Address address)
    {
        if (!_table.Balanced.HoldersOf(address).IsEmpty)
            return new() { IPv4 = address.Bits, UsesShift = BarredShift };
        var index = _table.Mappings.Find(address);
        return index != MappingTable.NotFound && _table.Mappings[index].IPv4.SuffixLength == 0 ? EntryOf(index) : null;
    }

    /// <summary>The directory's entries for these mappings, but for those of single addresses.</summary>
    public List<DirectoryEntry> SteeringOf(IEnumerable<Mapping> mappings, IEnumerable<BalancedMapping> balanced) =>
    [
        .. mappings.Where(IsHandedOver).Select(DirectoryEntry.OfHandOver),
        .. balanced.SelectMany(mapping => DirectoryEntry.Of(mapping, SeriesOf(mapping), ranges.NumberOf(mapping.SourceRanges))),
    ];

    /// <summary>The word of permission bits of a network.</summary>
    public int UsesIn(IPv4Prefix network) =>
        (int)rules.ByPrefix(network) |
        (int)rules.ByServedMapping(network) << ServedShift |
        (int)rules.ByOtherMapping(network) << OtherShift;

    private bool IsHandedOver(Mapping mapping) => rules.IsBorderRelay && mapping.Predecessor is not null;

    private int SeriesOf(BalancedMapping mapping)
    {
        var index = _table.Balanced.HoldersOf(mapping.IPv4).ToArray().First(holder => _table.Balanced[holder].Equals(mapping));
        return series[_table.Mappings.Count + index];
    }
}
