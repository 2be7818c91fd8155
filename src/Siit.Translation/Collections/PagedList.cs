using System.Collections;

namespace Siit.Translation.Collections;

/// <summary>
/// A list in small pages, so that a fork shares every page that it does not write to. Once a list has been forked or published, it
/// must not be changed, and any thread may read it.
/// </summary>
internal sealed class PagedList<T> : IReadOnlyList<T>
{
    private const int PageBits = 7, PageSize = 1 << PageBits;

    private static readonly T[] BlankPage = new T[PageSize];

    private T[][] _pages;
    private bool[] _ownsPage;

    /// <summary>A list of so many default values.</summary>
    public PagedList(int count = 0) : this([.. Enumerable.Repeat(BlankPage, (count + PageSize - 1) / PageSize)], count)
    {
    }

    private PagedList(T[][] pages, int count)
    {
        _pages = pages;
        _ownsPage = new bool[pages.Length];
        Count = count;
    }

    public int Count { get; private set; }

    public T this[int index]
    {
        get => (uint)index < (uint)Count ? At(index) : throw new ArgumentOutOfRangeException(nameof(index));
        set => OwnPage(index >> PageBits)[index & (PageSize - 1)] = value;
    }

    /// <summary>The item without a copy. The index must be below <see cref="Count"/>.</summary>
    public ref readonly T At(int index) => ref _pages[index >> PageBits][index & (PageSize - 1)];

    public PagedList<T> Fork() => new([.. _pages], Count);

    /// <summary>
    /// Removes some items and adds others. New items fill the gaps, and the last items fill the gaps that remain. So only the indexes
    /// of removed items, and those past the old end, get another item.
    /// </summary>
    /// <param name="removed">The indexes to clear.</param>
    /// <param name="added">The new items.</param>
    /// <param name="leaving">Told of each item that leaves an index, for good or to move.</param>
    /// <param name="arriving">Told of each item that gets an index.</param>
    public void Exchange(IEnumerable<int> removed, IEnumerable<T> added, Action<T, int> leaving, Action<T, int> arriving)
    {
        Queue<int> gaps = new(removed.Distinct());
        foreach (var gap in gaps)
            leaving(this[gap], gap);

        foreach (var item in added)
        {
            var index = gaps.TryDequeue(out var gap) ? gap : Extend();
            this[index] = item;
            arriving(item, index);
        }

        // From the end, so that the last item is never a gap that is still to be filled.
        foreach (var gap in gaps.OrderDescending())
        {
            var last = Count - 1;
            if (gap != last)
            {
                leaving(this[last], last);
                this[gap] = this[last];
                arriving(this[gap], gap);
            }

            this[last] = default!;
            Count--;
        }
    }

    public IEnumerator<T> GetEnumerator()
    {
        for (var index = 0; index < Count; index++)
            yield return At(index);
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <returns>The new last index.</returns>
    private int Extend()
    {
        if (Count == _pages.Length * PageSize)
        {
            _pages = [.. _pages, .. Enumerable.Repeat(BlankPage, _pages.Length / 4 + 1)];
            Array.Resize(ref _ownsPage, _pages.Length);
        }

        return Count++;
    }

    private T[] OwnPage(int page)
    {
        if (!_ownsPage[page])
        {
            _pages[page] = [.. _pages[page]];
            _ownsPage[page] = true;
        }

        return _pages[page];
    }
}
