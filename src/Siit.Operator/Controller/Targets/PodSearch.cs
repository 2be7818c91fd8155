using Siit.Api.Resources;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Targets;

/// <summary>
/// Finds the pods of one namespace that selectors match, for one pass. A tenant controls the number of both selectors and pods,
/// so each namespace has its own limit on comparisons, and passing it affects no other namespace.
/// </summary>
internal sealed class PodSearch(IEnumerable<PodResource> pods)
{
    public const int MostComparisons = 250_000;

    // Every pod is also indexed under the empty label, for selectors with no matchLabels.
    private readonly ILookup<KeyValuePair<string, string>, PodResource> _byLabel = pods
        .SelectMany(pod => pod.Labels.Append(default), (pod, label) => (Pod: pod, Label: label))
        .ToLookup(entry => entry.Label, entry => entry.Pod);

    private long _comparisonsLeft = MostComparisons;

    /// <summary>Null if the search would pass the limit.</summary>
    public List<PodResource>? Find(LabelSelector selector)
    {
        var labels = selector.MatchLabels ?? Enumerable.Empty<KeyValuePair<string, string>>();
        var candidates = labels.Append(default).Select(label => _byLabel[label]).MinBy(group => group.Count())!;
        var terms = labels.Count() + (selector.MatchExpressions?.Sum(term => term.Values?.Count ?? 1) ?? 0);
        var cost = (long)candidates.Count() * Math.Max(terms, 1);
        if (cost > _comparisonsLeft)
            return null;

        _comparisonsLeft -= cost;
        return [.. candidates.Where(pod => selector.Matches(pod.Labels))];
    }
}
