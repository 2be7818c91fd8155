namespace Siit.Relay.Xdp;

/// <summary>
/// Gives things their places in one of the program's arrays. A thing keeps its number, and the number that has been free for longest is
/// given out next, so that no packet in flight finds a number with a new meaning.
/// </summary>
internal sealed class Numbers<T>(int count) where T : notnull
{
    private readonly Queue<int> _free = new(Enumerable.Range(0, count));
    private readonly Dictionary<T, int> _given = [];

    public IReadOnlyDictionary<T, int> Given => _given;

    /// <summary>Null if all are taken.</summary>
    public int? Of(T thing) =>
        _given.TryGetValue(thing, out var number) ? number : _free.TryDequeue(out number) ? _given[thing] = number : null;

    /// <summary>Call it once nothing in the kernel refers to the other numbers.</summary>
    public void KeepOnly(Func<T, bool> isWanted)
    {
        foreach (var (thing, number) in _given.Where(entry => !isWanted(entry.Key)).ToList())
        {
            _given.Remove(thing);
            _free.Enqueue(number);
        }
    }
}
