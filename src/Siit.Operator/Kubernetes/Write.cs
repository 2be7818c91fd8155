namespace Siit.Operator.Kubernetes;

/// <summary>One difference between what is and what should be.</summary>
/// <param name="Key">The same from pass to pass for the same difference. A write that failed backs off under it.</param>
/// <param name="Request">Built only when its turn comes: a long plan is seldom carried out to its end.</param>
internal sealed record Write(ResourceKind Kind, string Key, Func<ApiRequest> Request)
{
    /// <summary>Ordered writes go first, and every watch sees them in the order of the plan, except within a wave.</summary>
    public bool IsOrdered { get; init; }

    /// <summary>Ordered writes that follow each other with the same wave go side by side. With none, a write goes alone.</summary>
    public long? Wave { get; init; }

    /// <summary>Recorded once the write has succeeded.</summary>
    public IEnumerable<Notice> Notices { get; init; } = [];
}
