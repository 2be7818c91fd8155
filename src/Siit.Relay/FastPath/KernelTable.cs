using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

/// <summary>
/// A table in the kernel: its maps, and a copy of the program that is bound to them. Most changes to a Border Relay's mappings are
/// written into those maps. Any other change takes a new <see cref="KernelTable"/>. Once attached, the program outlives this object.
/// </summary>
internal sealed class KernelTable : IDisposable
{
    private const int SpareRecords = 8192, MappingsForEachSpareRecord = 4, LeastSlots = 256, SlotsForEachBalanced = 4, Attempts = 4;

    private readonly List<IDisposable> _parts = [];
    private readonly KernelRanges _ranges;
    private readonly KernelHosts _ipv4Hosts, _ipv6Hosts;
    private readonly KernelDirectory _directory;
    private readonly List<BpfMap> _maps;
    private readonly bool _steers;
    private TranslationTable _table;

    private KernelTable(FastPathRules rules, int[] series, KernelCounters counters, KernelFlows? flows)
    {
        _table = rules.Table;
        _steers = flows is not null;
        try
        {
            var mappings = _table.Mappings;
            _ranges = Own(new KernelRanges());
            foreach (var ranges in mappings.Select(m => m.SourceRanges).Concat(_table.Balanced.Select(m => m.SourceRanges)))
                _ranges.Hold(ranges);

            KernelSource source = new(rules, series, _ranges);
            var steering = source.SteeringOf(mappings, _table.Balanced);
            if (!_steers && (steering.Count > 0 || _table.Balanced.Count > 0))
                throw new LinuxException(Errno.NotSupported, "balance in the kernel", "The kernel refused the flow table's map");

            var leastSlots = rules.IsBorderRelay ? LeastSlots + SlotsForEachBalanced * _table.Balanced.Count : 1;
            KernelMapping[] ipv4Hosts = [.. IndexesOf(m => m.IPv4.SuffixLength == 0).Select(source.EntryOf)];
            _ipv4Hosts = Own(new KernelHosts(KeyKind.IPv4Host, ipv4Hosts, leastSlots));
            _ipv6Hosts = Own(new KernelHosts(KeyKind.IPv6Host, [.. IndexesOf(_ => true).SelectMany(source.IPv6HostsOf)], leastSlots));

            var spare = rules.IsBorderRelay ? SpareRecords + _table.Balanced.Count + mappings.Count / MappingsForEachSpareRecord : 0;
            _directory = Own(new KernelDirectory(steering, spare));
            steering.ForEach(entry => _directory.Put(entry));
            PutIPv4Hosts(source, _table.Balanced.Select(mapping => mapping.IPv4));

            _maps = [_ranges.Map, _ipv4Hosts.Map, _ipv6Hosts.Map, .. _directory.Maps, .. counters.Maps];
            _maps.AddRange(FixedMapsOf(rules, source, counters.Secret, flows?.Shape ?? default).Select(Own));
            if (flows is not null)
                _maps.Add(flows.Map);
            Program = Own(KernelProgram.Load(_steers, _maps));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public BpfProgram Program { get; }

    /// <param name="rules">The table and its filters.</param>
    /// <param name="series">The counter series of each mapping, and then of each balanced one.</param>
    /// <param name="counters">The maps that the program writes, which last from table to table.</param>
    /// <param name="flows">Null for a relay that has never had a balanced mapping or a hand-over.</param>
    public static KernelTable Load(FastPathRules rules, int[] series, KernelCounters counters, KernelFlows? flows)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return new(rules, series, counters, flows);
            }
            catch (LinuxException full) when (full.Errno == Errno.NoBufferSpace && attempt < Attempts)
            {
                // A bucket of the directory overflowed. The next attempt has another seed.
            }
        }
    }

    /// <summary>
    /// Makes the running program translate by the new table. Each address and port goes from its old state to its new one at once.
    /// After false, some may have done so: replace this table, and do not change it again.
    /// </summary>
    /// <param name="promoted">Mappings that may have only a new series.</param>
    public bool TryChange(FastPathRules rules, int[] series, TableChange promoted)
    {
        if (!rules.IsBorderRelay || rules.Table.ChangeSince(_table) is not { } change || !CanTake(change) || !CanTake(promoted))
            return false;

        try
        {
            _table = rules.Table;
            KernelSource source = new(rules, series, _ranges);
            Apply(change, source);
            Apply(promoted, source);
            return true;
        }
        catch (LinuxException)
        {
            return false;
        }
    }

    /// <summary>An XDP program on the same maps, so that <see cref="TryChange"/> changes both. The caller owns it.</summary>
    /// <param name="more">The maps that only XDP has.</param>
    public BpfProgram LoadXdp(IEnumerable<BpfMap> more) => KernelProgram.LoadXdp(_steers, [.. _maps, .. more]);

    public void Dispose() => _parts.ForEach(part => part.Dispose());

    private bool CanTake(TableChange change) =>
        change.Added.Concat(change.Removed).All(mapping => mapping.IPv6.SuffixLength == 0) &&
        (_steers || (change.AddedBalanced.Count == 0 && change.Added.All(mapping => mapping.Predecessor is null)));

    /// <summary>Whatever a packet can reach is there before the packet can reach it, and stays until no packet can.</summary>
    private void Apply(TableChange change, KernelSource source)
    {
        foreach (var ranges in change.Added.Select(m => m.SourceRanges).Concat(change.AddedBalanced.Select(m => m.SourceRanges)))
            _ranges.Hold(ranges);

        // A host's replies can leave before any packet is sent to that host.
        var ipv6Hosts = change.Added.SelectMany(mapping => source.IPv6HostsOf(_table.Mappings.Find(mapping.IPv4.Address))).ToList();
        ipv6Hosts.ForEach(host => _ipv6Hosts.Put(_directory, host));
        var steering = source.SteeringOf(change.Added, change.AddedBalanced);
        foreach (var entry in steering.OrderBy(entry => entry.Key.Kind != KeyKind.Backend))
            _directory.Put(entry);

        var mappings = change.Added.Concat(change.Removed).Select(mapping => mapping.IPv4.Address);
        PutIPv4Hosts(source, mappings.Concat(change.AddedBalanced.Concat(change.RemovedBalanced).Select(mapping => mapping.IPv4)));

        var oldSteering = change.RemovedBalanced.SelectMany(DirectoryEntry.KeysOf)
            .Concat(change.Removed.Select(mapping => KernelKey.OfHandOver(mapping.IPv4.Address)));
        foreach (var key in oldSteering.Except(steering.Select(entry => entry.Key)).OrderBy(key => key.Kind == KeyKind.Backend))
            _directory.Remove(key);
        var oldIPv6Hosts = change.Removed.SelectMany(mapping => mapping.IPv6Sources).Select(host => KernelIPv6.Of(host.Address.Bits));
        foreach (var address in oldIPv6Hosts.Except(ipv6Hosts.Select(host => host.IPv6)))
            _ipv6Hosts.Remove(_directory, new(address, KeyKind.IPv6Host));

        foreach (var ranges in change.Removed.Select(m => m.SourceRanges).Concat(change.RemovedBalanced.Select(m => m.SourceRanges)))
            _ranges.Release(ranges);
    }

    /// <summary>Several mappings can have a say in one address, so the new table is asked about each.</summary>
    private void PutIPv4Hosts(KernelSource source, IEnumerable<IPv4Address> addresses)
    {
        foreach (var address in addresses.Distinct())
        {
            if (source.IPv4HostAt(address) is { } host)
                _ipv4Hosts.Put(_directory, host);
            else
                _ipv4Hosts.Remove(_directory, new(new(0, address.Bits), KeyKind.IPv4Host));
        }
    }

    private IEnumerable<BpfMap> FixedMapsOf(FastPathRules rules, KernelSource source, long secret, KernelSlots flows)
    {
        var mappings = _table.Mappings;
        var ipv4Networks = IndexesOf(m => m.IPv4.SuffixLength > 0).ToList();
        yield return BpfMap.Trie<KernelIPv4Key, KernelMapping>(
            "ipv4_networks", [.. ipv4Networks.Select(i => KernelIPv4Key.Of(mappings[i].IPv4))], [.. ipv4Networks.Select(source.EntryOf)]);
        var ipv6Networks = IndexesOf(m => m.IPv6.SuffixLength > 0).ToList();
        yield return BpfMap.Trie<KernelIPv6Key, KernelMapping>(
            "ipv6_networks", [.. ipv6Networks.Select(i => KernelIPv6Key.Of(mappings[i].IPv6))], [.. ipv6Networks.Select(source.EntryOf)]);

        var exceptions = rules.Exceptions.ToList();
        int[] unusual = [.. exceptions.Select(source.UsesIn)];
        yield return BpfMap.Trie<KernelIPv4Key, int>("unusual_uses", [.. exceptions.Select(KernelIPv4Key.Of)], unusual);

        // Without a Translation Prefix its permission bits are all clear, so any value will do.
        var settings = _table.Settings;
        var prefix = settings.Prefix?.Network ?? new IPv6Prefix(default, 96);
        var usual = source.UsesIn(new IPv4Prefix(default, 0));
        yield return BpfMap.Constant("settings", new KernelSettings(
            KernelIPv6.Of(prefix.Address.Bits), KernelIPv6.Of(IPv6Prefix.Mask(prefix.Length)), secret,
            _ipv4Hosts.Shape, _ipv6Hosts.Shape, _directory.Shape, flows, prefix.Length, HasNetworks: ipv6Networks.Count > 0 ? 1 : 0,
            usual, VaryingUses: unusual.Aggregate(0, (varying, uses) => varying | (uses ^ usual)),
            rules.Hairpinning, rules.ServesIPv4Side ? 1 : 0, settings.LowestIPv6Mtu,
            KeptTrafficClass: settings.TrafficClass is null ? byte.MaxValue : 0, settings.TrafficClass ?? 0,
            KernelSupport.HasBigIPv4 ? 1 : 0));
    }

    private IEnumerable<int> IndexesOf(Func<Mapping, bool> belongs) =>
        Enumerable.Range(0, _table.Mappings.Count).Where(index => belongs(_table.Mappings[index]));

    private T Own<T>(T part) where T : IDisposable
    {
        _parts.Add(part);
        return part;
    }
}
