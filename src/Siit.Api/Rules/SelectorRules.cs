using Siit.Api.Resources;

namespace Siit.Api.Rules;

/// <summary>Labels and label selectors, as the API server judges its own.</summary>
public static class SelectorRules
{
    public static void CheckSelector(this Findings findings, string field, LabelSelector? selector)
    {
        findings.CheckLabels($"{field}.matchLabels", selector?.MatchLabels);
        foreach (var (index, requirement) in (selector?.MatchExpressions ?? []).Index())
            CheckRequirement(findings, $"{field}.matchExpressions[{index}]", requirement ?? new());
    }

    public static void CheckLabels(this Findings findings, string field, IReadOnlyDictionary<string, string>? labels)
    {
        foreach (var (key, value) in labels ?? Enumerable.Empty<KeyValuePair<string, string>>())
        {
            if ((KubernetesNames.FaultOfLabelKey(key) ?? KubernetesNames.FaultOfLabelValue(value ?? "")) is { } fault)
                findings.Refuse($"{field}.{key}", fault);
        }
    }

    private static void CheckRequirement(Findings findings, string field, LabelRequirement requirement)
    {
        if (KubernetesNames.FaultOfLabelKey(requirement.Key ?? "") is { } keyFault)
            findings.Refuse($"{field}.key", keyFault);

        var values = requirement.Values ?? [];
        if (requirement.Operator is not ("In" or "NotIn" or "Exists" or "DoesNotExist"))
            findings.Refuse($"{field}.operator", $"must be In, NotIn, Exists or DoesNotExist, not \"{requirement.Operator}\"");
        else if (requirement.Operator is "In" or "NotIn" && values.Count == 0)
            findings.Refuse($"{field}.values", $"{requirement.Operator} needs at least one value");
        else if (requirement.Operator is "Exists" or "DoesNotExist" && values.Count > 0)
            findings.Refuse($"{field}.values", $"{requirement.Operator} takes no values");

        foreach (var (index, value) in values.Index())
        {
            if (KubernetesNames.FaultOfLabelValue(value ?? "") is { } fault)
                findings.Refuse($"{field}.values[{index}]", fault);
        }
    }
}
