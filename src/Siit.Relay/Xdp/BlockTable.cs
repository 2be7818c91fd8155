namespace Siit.Relay.Xdp;

/// <summary>Values by network, of which the longest match counts.</summary>
internal sealed class BlockTable<T> where T : class
{
    private readonly Dictionary<Block, T> _values = [];

    // Longest first.
    private readonly List<int> _lengths = [];

    public IReadOnlyDictionary<Block, T> Entries => _values;

    public void Set(Block block, T value)
    {
        _values[block] = value;
        if (_lengths.Contains(block.Length))
            return;

        _lengths.Add(block.Length);
        _lengths.Sort((left, right) => right - left);
    }

    /// <summary>The longest entry that contains all of the block. Its value is null if there is none.</summary>
    public (int Length, T? Value) Match(Block block)
    {
        foreach (var length in _lengths)
        {
            if (length <= block.Length && _values.TryGetValue(block.Cut(length), out var value))
                return (length, value);
        }

        return default;
    }

    /// <summary>Drops the entries that change no answer, and joins halves that agree, as the routes of consecutive mappings do.</summary>
    /// <param name="absent">The answer where no entry matches.</param>
    public void Compact(T absent)
    {
        foreach (var (first, value) in _values.OrderByDescending(entry => entry.Key.Length).ToList())
        {
            bool Has(Block block) => _values.TryGetValue(block, out var other) && other.Equals(value);

            for (var half = first; half.Length > 0 && Has(half) && Has(half.Sibling); half = half.Parent)
            {
                _values.Remove(half);
                _values.Remove(half.Sibling);
                Set(half.Parent, value);
            }
        }

        foreach (var (block, value) in _values.ToList())
        {
            if (value.Equals((block.Length > 0 ? Match(block.Parent).Value : null) ?? absent))
                _values.Remove(block);
        }
    }
}
