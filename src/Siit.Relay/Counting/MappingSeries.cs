using Siit.Translation.Balancing;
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
    private readonly Dictionary<string, (int Series, Passed Start)> _held = [];
    private TranslationTable _table = new("", new(), new([]));

    /// <summary>The last result of <see cref="Assign"/>.</summary>
    public int[] Assigned { get; private set; } = [];

    /// <summary>The mappings that had no series and got a freed one in the last <see cref="Assign"/>, as an edit that changes nothing.</summary>
    public TableChange Promoted { get; private set; } = new();

    /// <summary>
    /// The series of each mapping in the table's order, and then of each balanced one. A mapping keeps a series of its own for as long
    /// as its name is in the table.
    /// </summary>
    public int[] Assign(TranslationTable table)
    {
        if (table.StepFrom(_table) is { } step)
        {
            HandOn(NamesOf(step.Removed, step.RemovedBalanced), NamesOf(step.Added, step.AddedBalanced));
            Promoted = Promote(table);
            Assigned = AssignedAfter(step, table);
        }
        else
        {
            var names = NamesOf(table.Mappings, table.Balanced);
            HandOn(NamesOf(_table.Mappings, _table.Balanced), names);
            Promoted = Promote(table);
            Assigned = [.. names.Select(SeriesOf)];
        }

        _table = table;
        return Assigned;
    }

    public Dictionary<string, Passed> Read() =>
        _held.ToDictionary(held => held.Key, held => counters.PassedIn(held.Value.Series) - held.Value.Start);

    private static IEnumerable<string> NamesOf(IEnumerable<Mapping> mappings, IEnumerable<BalancedMapping> balanced) =>
        mappings.Select(mapping => mapping.Name).Concat(balanced.Select(mapping => mapping.Name));

    private int SeriesOf(string name) => _held.TryGetValue(name, out var held) ? held.Series : Unnamed;

    /// <summary>Frees the series of the names that have gone, and gives free ones to the names that are new.</summary>
    private void HandOn(IEnumerable<string> before, IEnumerable<string> after)
    {
        var gone = before.Where(_held.ContainsKey).ToHashSet();
        gone.ExceptWith(after);
        foreach (var name in gone)
        {
            _free.Enqueue(_held[name].Series);
            _held.Remove(name);
        }

        Give([.. after.Except(before).Take(_free.Count)]);
    }

    /// <summary>Gives the series that are still free to mappings past the limit. The search passes over no more than the limit.</summary>
    private TableChange Promote(TranslationTable table)
    {
        var count = Math.Min(_free.Count, table.Mappings.Count + table.Balanced.Count - _held.Count);
        Mapping[] plain = [.. table.Mappings.Where(mapping => !_held.ContainsKey(mapping.Name)).Take(count)];
        BalancedMapping[] balanced = [.. table.Balanced.Where(mapping => !_held.ContainsKey(mapping.Name)).Take(count - plain.Length)];
        Give([.. NamesOf(plain, balanced).Distinct()]);
        return new() { Removed = plain, Added = plain, RemovedBalanced = balanced, AddedBalanced = balanced };
    }

    private void Give(List<string> names)
    {
        if (names.Count > 0)
            counters.Kernel?.Refresh();
        foreach (var name in names)
        {
            var series = _free.Dequeue();
            _held[name] = (series, counters.PassedIn(series));
        }
    }

    /// <summary>A step puts other mappings only at the indexes of those that it removes, and past the old end.</summary>
    private int[] AssignedAfter(TableChange step, TranslationTable table)
    {
        var plain = table.Mappings;
        var balanced = table.Balanced;
        List<(int Index, int Series)> touched =
        [
            .. Touched(step.Removed.Select(_table.Mappings.IndexOf), _table.Mappings.Count, plain.Count)
                .Concat(Promoted.Added.Select(plain.IndexOf))
                .Select(index => (index, SeriesOf(plain[index].Name))),
            .. Touched(step.RemovedBalanced.Select(_table.Balanced.IndexOf), _table.Balanced.Count, balanced.Count)
                .Concat(Promoted.AddedBalanced.Select(balanced.IndexOf))
                .Select(index => (plain.Count + index, SeriesOf(balanced[index].Name))),
        ];
        var hasSameShape = plain.Count == _table.Mappings.Count && balanced.Count == _table.Balanced.Count;
        if (hasSameShape && touched.TrueForAll(each => Assigned[each.Index] == each.Series))
            return Assigned;

        // Workers still read the old array.
        var assigned = new int[plain.Count + balanced.Count];
        Array.Copy(Assigned, assigned, Math.Min(plain.Count, _table.Mappings.Count));
        Array.Copy(Assigned, _table.Mappings.Count, assigned, plain.Count, Math.Min(balanced.Count, _table.Balanced.Count));
        foreach (var (index, series) in touched)
            assigned[index] = series;
        return assigned;
    }

    private static IEnumerable<int> Touched(IEnumerable<int> removed, int oldCount, int newCount) =>
        removed.Where(index => index < newCount).Concat(Enumerable.Range(oldCount, Math.Max(0, newCount - oldCount)));
}
