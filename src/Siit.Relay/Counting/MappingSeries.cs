using Siit.Translation.Tables;

namespace Siit.Relay.Counting;

/// <summary>
/// Gives mappings counters of their own, up to a limit, and keeps them across tables. A series that is freed is handed
/// on without being cleared, since only its worker may write to it; its value at that moment is subtracted instead.
/// </summary>
internal sealed class MappingSeries(RelayCounters counters)
{
    /// <summary>The series of packets that have no mapping, or a mapping past the limit.</summary>
    public const int Unnamed = 0;

    private readonly Queue<int> _free = new(Enumerable.Range(Unnamed + 1, counters.SeriesLimit));
    private Dictionary<string, (int Series, Passed Start)> _held = [];

    /// <summary>The last result of <see cref="Assign"/>.</summary>
    public int[] Assigned { get; private set; } = [];

    /// <summary>
    /// The series of each mapping in the table's order, and then of each balanced one. A mapping keeps its series, even
    /// <see cref="Unnamed"/>, for as long as its name is in the table, because the kernel is told only of mappings that change.
    /// </summary>
    public int[] Assign(TranslationTable table)
    {
        List<string> names = [.. table.Mappings.Select(mapping => mapping.Name), .. table.Balanced.Select(mapping => mapping.Name)];
        var previous = _held;
        _held = [];
        foreach (var name in names)
        {
            if (previous.Remove(name, out var kept))
                _held[name] = kept;
        }

        foreach (var gone in previous.Values.Where(held => held.Series != Unnamed))
            _free.Enqueue(gone.Series);

        return Assigned = [.. names.Select(SeriesOf)];
    }

    public Dictionary<string, Passed> Read() => _held.Where(held => held.Value.Series != Unnamed)
        .ToDictionary(held => held.Key, held => counters.PassedIn(held.Value.Series) - held.Value.Start);

    private int SeriesOf(string name)
    {
        if (!_held.TryGetValue(name, out var held))
            _held[name] = held = _free.TryDequeue(out var series) ? (series, counters.PassedIn(series)) : (Unnamed, default);
        return held.Series;
    }
}
