using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

/// <summary>The table of one prefix as the stored statuses have it. Relays see those, and not what the controller plans.</summary>
internal sealed class StoredTable
{
    private ulong _scattered;
    private ulong _scatteredPlain;

    public int Count { get; private set; }

    /// <summary>The table of each of these prefixes, by its name.</summary>
    public static Dictionary<string, StoredTable> Of(IEnumerable<string> prefixes, IEnumerable<MappingResource> mappings)
    {
        var tables = prefixes.ToDictionary(name => name, _ => new StoredTable());
        foreach (var status in mappings.Select(mapping => mapping.Status))
        {
            if (status is not { TranslationPrefix: { } prefix, Revision: { } revision } || !tables.TryGetValue(prefix, out var table))
                continue;

            table.Count++;
            table._scattered += RelayReport.Scatter(revision);
            table._scatteredPlain += status.IPv6 is null ? 0 : RelayReport.Scatter(revision);
        }

        return tables;
    }

    /// <summary>Whether the relay runs this table with those settings. One without features sees only mappings with status.ipv6.</summary>
    public bool IsRunBy(RelayReport report, long generation) => report.Digest == RelayReport.DigestOf(generation, _scattered) ||
        (report.Features is null && report.Digest == RelayReport.DigestOf(generation, _scatteredPlain));
}
