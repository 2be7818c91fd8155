using Siit.Translation.Balancing;

namespace Siit.Translation.Tables;

/// <summary>The difference between two tables with the same settings. An edited mapping is removed in its old form, and added.</summary>
internal sealed record TableChange
{
    public IReadOnlyList<Mapping> Removed { get; init; } = [];

    public IReadOnlyList<Mapping> Added { get; init; } = [];

    public IReadOnlyList<BalancedMapping> RemovedBalanced { get; init; } = [];

    public IReadOnlyList<BalancedMapping> AddedBalanced { get; init; } = [];

    public int Count => Removed.Count + Added.Count + RemovedBalanced.Count + AddedBalanced.Count;
}
