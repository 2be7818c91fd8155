using Siit.Linux.Bpf;
using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

/// <summary>
/// Puts a table into the kernel: maps that never change, and a copy of the program that is bound to them. A packet runs through
/// one program, so it sees one whole table.
/// </summary>
internal static class KernelTable
{
    public const string ProgramName = "siit_translate";

    // Bit offset of each mapping kind's four permission bits. The prefix's are at 0. addresses.h draws the layout.
    private const int ServedShift = 4, OtherShift = 8;

    private static readonly Lazy<BpfObject> Program = new(() =>
    {
        using var resource = typeof(KernelTable).Assembly.GetManifestResourceStream("translate.o")!;
        var elf = new byte[resource.Length];
        resource.ReadExactly(elf);
        return new(elf);
    });

    /// <param name="rules">The table and its filters.</param>
    /// <param name="series">The counter series of each mapping.</param>
    /// <param name="counters">The maps that the program writes, which last from table to table.</param>
    public static BpfProgram Load(FastPathRules rules, int[] series, KernelCounters counters)
    {
        List<BpfMap> maps = [];
        try
        {
            maps.AddRange(MapsOf(rules, series, counters.Secret));
            return new(ProgramName, Program.Value, [.. maps, .. counters.Maps]);
        }
        finally
        {
            maps.ForEach(map => map.Dispose());
        }
    }

    private static IEnumerable<BpfMap> MapsOf(FastPathRules rules, int[] series, long secret)
    {
        var ipv4Hosts = HostSlots.ByIPv4(Entries(rules, series, m => m.IPv4.SuffixLength == 0));
        yield return BpfMap.Array<KernelMapping>("ipv4_hosts", ipv4Hosts.Slots);
        var ipv6Hosts = HostSlots.ByIPv6(Entries(rules, series, m => m.IPv6.SuffixLength == 0));
        yield return BpfMap.Array<KernelMapping>("ipv6_hosts", ipv6Hosts.Slots);

        var mappings = rules.Table.Mappings;
        yield return BpfMap.Trie<KernelIPv4Key, KernelMapping>(
            "ipv4_networks", [.. mappings.Where(m => m.IPv4.SuffixLength > 0).Select(m => KernelIPv4Key.Of(m.IPv4))],
            Entries(rules, series, m => m.IPv4.SuffixLength > 0));
        var ipv6Networks = Entries(rules, series, m => m.IPv6.SuffixLength > 0);
        yield return BpfMap.Trie<KernelIPv6Key, KernelMapping>(
            "ipv6_networks", [.. mappings.Where(m => m.IPv6.SuffixLength > 0).Select(m => KernelIPv6Key.Of(m.IPv6))], ipv6Networks);

        var exceptions = rules.Exceptions.ToList();
        int[] uses = [.. exceptions.Select(network => UsesIn(rules, network))];
        yield return BpfMap.Trie<KernelIPv4Key, int>("unusual_uses", [.. exceptions.Select(KernelIPv4Key.Of)], uses);
        yield return BpfMap.Constant(
            "settings", SettingsOf(rules, uses, ipv4Hosts.Shape, ipv6Hosts.Shape, hasNetworks: ipv6Networks.Length > 0, secret));
    }

    private static KernelSettings SettingsOf(
        FastPathRules rules, int[] unusualUses, KernelSlots ipv4Slots, KernelSlots ipv6Slots, bool hasNetworks, long secret)
    {
        var settings = rules.Table.Settings;

        // Without a Translation Prefix its permission bits are all clear, so any value will do.
        var prefix = settings.Prefix?.Network ?? new IPv6Prefix(default, 96);
        var usual = UsesIn(rules, new IPv4Prefix(default, 0));
        return new(
            KernelIPv6.Of(prefix.Address.Bits), KernelIPv6.Of(IPv6Prefix.Mask(prefix.Length)), secret, ipv4Slots, ipv6Slots,
            prefix.Length, hasNetworks ? 1 : 0, usual, VaryingUses: unusualUses.Aggregate(0, (varying, uses) => varying | (uses ^ usual)),
            rules.Hairpinning, rules.ServesIPv4Side ? 1 : 0, settings.LowestIPv6Mtu,
            KeptTrafficClass: settings.TrafficClass is null ? byte.MaxValue : 0, settings.TrafficClass ?? 0);
    }

    private static int UsesIn(FastPathRules rules, IPv4Prefix network) =>
        (int)rules.ByPrefix(network) |
        (int)rules.ByServedMapping(network) << ServedShift |
        (int)rules.ByOtherMapping(network) << OtherShift;

    private static KernelMapping[] Entries(FastPathRules rules, int[] series, Func<Mapping, bool> belongs)
    {
        var mappings = rules.Table.Mappings;
        return
        [
            .. Enumerable.Range(0, mappings.Count).Where(index => belongs(mappings[index]))
                .Select(index => KernelMapping.Of(mappings[index], series[index], rules.Serves(index) ? ServedShift : OtherShift)),
        ];
    }
}
