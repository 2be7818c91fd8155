namespace Siit.Api.Resources;

/// <summary>Kubernetes' label selector. An empty one matches everything.</summary>
public sealed record LabelSelector
{
    public IReadOnlyDictionary<string, string>? MatchLabels { get; init; }

    public IReadOnlyList<LabelRequirement>? MatchExpressions { get; init; }

    public bool Matches(IDictionary<string, string>? labels)
    {
        string? ValueOf(string? key) => key is not null && labels?.TryGetValue(key, out var value) == true ? value : null;

        return (MatchLabels?.All(label => ValueOf(label.Key) == label.Value) ?? true) &&
            (MatchExpressions?.All(requirement => requirement.Accepts(ValueOf(requirement.Key))) ?? true);
    }
}

public sealed record LabelRequirement
{
    public string? Key { get; init; }

    public string? Operator { get; init; }

    public IReadOnlyList<string>? Values { get; init; }

    /// <summary>An operator that Kubernetes does not define accepts nothing.</summary>
    internal bool Accepts(string? value) => Operator switch
    {
        "In" => Lists(value),
        "NotIn" => !Lists(value),
        "Exists" => value is not null,
        "DoesNotExist" => value is null,
        _ => false,
    };

    private bool Lists(string? value) => value is not null && Values?.Contains(value) == true;
}
