using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Targets;

/// <summary>The endpoints times ports that each namespace has used in one pass. A tenant controls both numbers.</summary>
internal sealed class PairBudget
{
    public const int MostPairs = 100_000;

    /// <summary>The least that a balanced port costs. Even with one backend it takes a block of records in each relay's kernel.</summary>
    public const int LeastForPort = 16;

    private readonly Dictionary<string, long> _spent = [];

    public static Target Exceeded { get; } = Target.Missing(
        $"this namespace's balanced mappings and Services with the policy Local have over {MostPairs} endpoints times ports, " +
        $"where a balanced port counts as at least {LeastForPort}");

    public bool TrySpend(string @namespace, IEnumerable<SliceResource> slices) =>
        TrySpend(@namespace, slices.Sum(slice => (long)slice.Endpoints.Count * Math.Max(slice.Ports.Count, 1)));

    public bool TrySpend(string @namespace, long pairs)
    {
        var spent = _spent.GetValueOrDefault(@namespace) + pairs;
        if (spent <= MostPairs)
            _spent[@namespace] = spent;
        return spent <= MostPairs;
    }
}
