using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Prefixes;

/// <summary>Judges a TranslationPrefix by itself, for the <see cref="RouteJudge"/>.</summary>
internal static class PrefixJudge
{
    private const string OpenToAll =
        "with neither ipv4Pools nor a namespaceSelector, any namespace can claim any IPv4 address, a client's included";

    public static RouteClaimant ClaimantOf(PrefixResource prefix)
    {
        var verdict = PrefixRules.Judge(prefix.Spec);
        var wanted = verdict.IsAccepted ? new AcceptedPrefix(prefix.Spec, prefix.Generation, verdict.Value) : null;
        return new(prefix.Id, prefix.Created, LastGood(prefix), wanted,
            verdict.Refusal() ?? ConditionState.True(ClusterReasons.Accepted, WarningsAbout(wanted!, verdict)));
    }

    private static AcceptedPrefix? LastGood(PrefixResource prefix) =>
        prefix.Status is { AcceptedSpec: { } spec, AcceptedGeneration: { } generation } &&
        PrefixRules.Judge(spec).Value is { } valid
            ? new(spec, generation, valid)
            : null;

    private static string WarningsAbout(AcceptedPrefix prefix, Verdict verdict)
    {
        var warnings = verdict.Warnings.Select(warning => warning.ToString()).ToList();
        var selectsAll = prefix.Spec.NamespaceSelector is not ({ MatchLabels.Count: > 0 } or { MatchExpressions.Count: > 0 });
        if (prefix.Valid.Settings.IPv4Pools.Count == 0 && selectsAll)
            warnings.Add(OpenToAll);
        return ConditionMessages.Summary(warnings);
    }
}
