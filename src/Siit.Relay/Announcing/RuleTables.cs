using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Firewall;
using Siit.Linux.Netfilter;
using Siit.Relay.Network;
using Siit.Relay.Plans;

namespace Siit.Relay.Announcing;

/// <summary>
/// The nftables tables that this process keeps. A relay translates without them, so a kernel that refuses them costs one
/// warning. One thread at a time may use it.
/// </summary>
internal sealed class RuleTables(ILogger log) : IDisposable
{
    private readonly Dictionary<(NftFamily, string), NftTable> _written = [];

    // The values that counters had reached when their tables were replaced.
    private readonly Dictionary<(string Table, string Counter), long> _carried = [];
    private readonly MasqueradeExemption _masquerade = new();

    // The tables whose masqueraded flows are still to be released. That walks all connections, so it waits for the next repair.
    private readonly HashSet<(NftFamily, string)> _rewritten = [];

    // The tables that the kernel does not hold as they were written, and that the next write therefore replaces.
    private readonly HashSet<(NftFamily, string)> _altered = [];
    private IReadOnlyList<NftTable> _always = [], _besideFirewall = [];

    // Set while the sets in _always are out of date.
    private Func<IReadOnlyList<NftTable>>? _readAlways;
    private bool _hasSeenFirewall;
    private Nftables? _nftables;
    private string? _failure;

    private Nftables Kernel => _nftables ??= new();

    /// <param name="always">The tables to keep.</param>
    /// <param name="besideFirewall">More of them, which would only cost time on a host that has no rules but ours.</param>
    public void Apply(IReadOnlyList<NftTable> always, IReadOnlyList<NftTable> besideFirewall)
    {
        (_always, _besideFirewall) = (always, besideFirewall);
        _readAlways = null;
        Try(() =>
        {
            NoticeFirewall();
            NoticeSourceNat();
            Write();
        });
    }

    /// <summary>Changes only the sources in one relay's <see cref="MasqueradeExemption"/>.</summary>
    /// <param name="name">The name of the relay's table.</param>
    /// <param name="sources">The elements that come and go.</param>
    /// <param name="readAlways">Gives the whole tables to keep. It is called only if they have to be written again.</param>
    public void ChangeExemption(string name, Difference<NftElement> sources, Func<IReadOnlyList<NftTable>> readAlways)
    {
        _readAlways = readAlways;
        if (sources.IsEmpty || !(_masquerade.IsNeeded || HasEgress(name)))
            return;

        var key = (NftFamily.IPv6, name);
        _altered.Add(key);
        Try(() =>
        {
            var table = _failure is null ? _written.GetValueOrDefault(key) : null;
            if (table is null || !Kernel.TryChangeElements(table, sources.Removed, sources.Added))
                Write();
            else if (sources.Added.Count > 0)
                _rewritten.Add(key);
        });
    }

    /// <summary>Writes again what someone has flushed, as a firewall does when it reloads.</summary>
    public void Repair() => Try(() =>
    {
        var damaged = _written.Values.Where(table => !Kernel.IsInPlace(table)).ToList();
        foreach (var table in damaged)
        {
            log.LogWarning("The {Table} was changed or deleted: writing it again", table);
            _altered.Add(KeyOf(table));
        }

        if (NoticeFirewall() | NoticeSourceNat() || _failure is not null || damaged.Count > 0)
            Write();

        foreach (var table in _written.Values.IntersectBy(_rewritten, KeyOf))
            ReleaseMasqueradedFlows(table);
        _rewritten.Clear();
    });

    public long ReadCounter(string tableName, string counter)
    {
        var live = 0L;
        if (_written.Values.FirstOrDefault(table => table.Name == tableName && table.Counters.Contains(counter)) is { } holder)
            live = Kernel.ReadCounter(holder, counter);
        return live + _carried.GetValueOrDefault((tableName, counter));
    }

    /// <summary>Leaves the tables as they are.</summary>
    public void Dispose() => _nftables?.Dispose();

    private static (NftFamily, string) KeyOf(NftTable table) => (table.Family, table.Name);

    private bool HasEgress(string device) => _always.Any(table => table.Name == RelayTables.EgressOf(device));

    private void ReleaseMasqueradedFlows(NftTable written)
    {
        if (!HasEgress(written.Name))
            MasqueradeExemption.ReleaseMasqueradedFlows(written);
        else if ((_readAlways?.Invoke() ?? _always).FirstOrDefault(table => KeyOf(table) == KeyOf(written)) is { } current)
            MasqueradeExemption.ReleaseMasqueradedFlows(current, sparesOthers: true);
    }

    /// <summary>True the first time. It is not forgotten, since a firewall that reloads has no rules for a moment.</summary>
    private bool NoticeFirewall() => !_hasSeenFirewall && _besideFirewall.Count > 0 &&
        (_hasSeenFirewall = Kernel.CountTables() > _written.Count || LegacyFirewall.MayBeInUse());

    private bool NoticeSourceNat() => _hasSeenFirewall && _always.Count > 0 && _masquerade.NoticeSourceNat();

    private void Write()
    {
        _always = _readAlways?.Invoke() ?? _always;
        _readAlways = null;
        List<NftTable> wanted = [.. _always.Select(_masquerade.Fit).OfType<NftTable>(), .. _hasSeenFirewall ? _besideFirewall : []];

        // An earlier process may have left a table that this one has no use for.
        foreach (var name in wanted.Select(table => table.Name).Except(_written.Values.Select(table => table.Name)))
        {
            foreach (var unused in RelayTables.AllOf(name).ExceptBy(wanted.Select(KeyOf), KeyOf))
                Kernel.Delete(unused);
        }

        foreach (var table in wanted)
        {
            if (!_written.TryGetValue(KeyOf(table), out var old) || _altered.Contains(KeyOf(table)) || !TryUpdate(old, table))
                Replace(table);
        }

        foreach (var table in _written.Values.ExceptBy(wanted.Select(KeyOf), KeyOf).ToList())
        {
            Kernel.Delete(table);
            _written.Remove(KeyOf(table));
        }
    }

    /// <returns>False if the table has to be replaced, which also empties its meters.</returns>
    private bool TryUpdate(NftTable old, NftTable table)
    {
        if (table.Meters.Count == 0)
            return Nftables.AreAlike(old, table);

        var elements = Difference<NftElement>.Between([.. old.Elements], [.. table.Elements]);
        if (!Nftables.AreAlike(old.WithEmptySets(), table.WithEmptySets()) ||
            !(elements.IsEmpty || Kernel.TryChangeElements(table, elements.Removed, elements.Added)))
        {
            return false;
        }

        _written[KeyOf(table)] = table;
        return true;
    }

    private void Replace(NftTable table)
    {
        var counters = _written.GetValueOrDefault(KeyOf(table))?.Counters ?? [];
        var counts = counters.Select(counter => (counter, ReadCounter(table.Name, counter))).ToList();
        Kernel.Replace(table with { Comment = RelayTables.Comment });
        _written[KeyOf(table)] = table;
        _rewritten.Add(KeyOf(table));
        _altered.Remove(KeyOf(table));
        foreach (var (counter, count) in counts)
            _carried[(table.Name, counter)] = count;
    }

    private void Try(Action change)
    {
        try
        {
            change();
            _failure = null;
        }
        catch (LinuxException failure)
        {
            if (_failure is null)
                log.LogWarning(
                    "Without nftables, asymmetric paths may break, a masquerade may hide mapped sources, " +
                    "Services are left to kube-proxy, and there is no egress: {Cause}", failure.Message);
            _failure = failure.Message;
        }
    }
}
