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

    /// <summary>The series of each mapping, in the table's order.</summary>
    public int[] Assign(MappingTable mappings)
    {
        var previous = _held;
        _held = [];
        foreach (var mapping in mappings)
        {
            if (previous.Remove(mapping.Name, out var kept))
                _held[mapping.Name] = kept;
        }

        foreach (var gone in previous.Values)
            _free.Enqueue(gone.Series);

        return Assigned = [.. mappings.Select(SeriesOf)];
    }

    public Dictionary<string, Passed> Read() =>
        _held.ToDictionary(held => held.Key, held => counters.PassedIn(held.Value.Series) - held.Value.Start);

    private int SeriesOf(Mapping mapping)
    {
        if (_held.TryGetValue(mapping.Name, out var held))
            return held.Series;
        if (!_free.TryDequeue(out var series))
            return Unnamed;

        _held[mapping.Name] = (series, counters.PassedIn(series));
        return series;
    }
}
