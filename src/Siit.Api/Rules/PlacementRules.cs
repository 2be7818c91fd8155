using System.Globalization;
using System.Text.Json;
using Siit.Api.Resources;

namespace Siit.Api.Rules;

/// <summary>Where relays run. Of Kubernetes' own types only the shape is checked: the API server judges the rest.</summary>
public static class PlacementRules
{
    /// <summary>False only if no node can run both: one is disabled, or their node selectors contradict each other.</summary>
    public static bool MayShareHost(BorderRelaySpec? first, BorderRelaySpec? second) =>
        first?.Enabled != false && second?.Enabled != false &&
        first?.NodeSelector?.Any(l => second?.NodeSelector?.GetValueOrDefault(l.Key) is { } other && other != l.Value) != true;

    public static void CheckPlacement(this Findings findings, string field, Placement? placement)
    {
        findings.CheckLabels($"{field}.nodeSelector", placement?.NodeSelector);
        CheckShape(findings, $"{field}.affinity", placement?.Affinity, JsonValueKind.Object);
        CheckShape(findings, $"{field}.tolerations", placement?.Tolerations, JsonValueKind.Array);
        CheckShape(findings, $"{field}.resources", placement?.Resources, JsonValueKind.Object);
        CheckFolder(findings, $"{field}.cni.binDir", (placement as EdgeRelaySpec)?.Cni?.BinDir);
        CheckFolder(findings, $"{field}.cni.confDir", (placement as EdgeRelaySpec)?.Cni?.ConfDir);
        if (placement is not BorderRelaySpec { Rollout: { } rollout })
            return;

        findings.InRange($"{field}.rollout.minReadySeconds", rollout.MinReadySeconds, 0, (int)TimeSpan.SecondsPerDay);
        if (rollout.MaxUnavailable is { ValueKind: not JsonValueKind.Null } limit && !IsCountOrPercentage(limit))
            findings.Refuse($"{field}.rollout.maxUnavailable", "must be a number from 1, or a percentage from 1% to 100%");
    }

    private static void CheckFolder(Findings findings, string field, string? path)
    {
        if (path is not null && (!path.StartsWith('/') || path.Split('/').Contains("..")))
            findings.Refuse(field, "must be an absolute path on the nodes, with no \"..\" in it");
    }

    private static void CheckShape(Findings findings, string field, JsonElement? value, JsonValueKind expected)
    {
        if (value is { ValueKind: not JsonValueKind.Null and var kind } && kind != expected)
            findings.Refuse(field, $"must be {(expected == JsonValueKind.Array ? "a list" : "an object")}, as in a pod");
    }

    private static bool IsCountOrPercentage(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Number => value.TryGetInt32(out var count) && count > 0,
        JsonValueKind.String => value.GetString() is [.. var digits, '%'] &&
            int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var share) && share is > 0 and <= 100,
        _ => false,
    };
}
