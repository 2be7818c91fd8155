using Siit.Api.Rules;
using Siit.Operator.Framework;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Prefixes;

/// <summary>Decides which spec each TranslationPrefix runs. An edit that is wrong, or collides, disturbs nothing.</summary>
internal static class PrefixJudge
{
    private const string OpenToAll =
        "with neither ipv4Pools nor a namespaceSelector, any namespace can claim any IPv4 address, a client's included";

    public static (IReadOnlyList<Instance> Instances, HostClaims Routes) Judge(IReadOnlyList<PrefixResource> prefixes)
    {
        var ordered = prefixes.OrderBy(p => p.Created).ThenBy(p => p.Id.Name, StringComparer.Ordinal).ToList();

        // What runs already has its routes, so each change is judged against all the rest as they stand.
        Dictionary<string, AcceptedPrefix> running = [];
        HostClaims held = new();
        foreach (var prefix in ordered)
        {
            if (LastGood(prefix) is { } good && Claim(held, prefix.Id.Name, good).IsAccepted)
                running[prefix.Id.Name] = good;
        }

        var instances = ordered.ConvertAll(prefix => JudgeChange(prefix, running));
        return (instances, RoutesOf(running));
    }

    private static Instance JudgeChange(PrefixResource prefix, Dictionary<string, AcceptedPrefix> running)
    {
        var name = prefix.Id.Name;
        var verdict = PrefixRules.Judge(prefix.Spec);
        var refusal = verdict.Refusal();
        if (verdict.IsAccepted)
        {
            AcceptedPrefix wanted = new(prefix.Spec, prefix.Generation, verdict.Value);
            refusal = Claim(RoutesOf(running.Where(other => other.Key != name)), name, wanted).Refusal();
            if (refusal is null)
                return new(prefix, Outcome.True(ClusterReasons.Accepted, WarningsAbout(wanted, verdict)), running[name] = wanted);
        }

        return running.TryGetValue(name, out var good)
            ? new(prefix, refusal! with { Message = $"{refusal.Message}; generation {good.Generation} keeps running" }, good)
            : new(prefix, refusal!, null);
    }

    private static AcceptedPrefix? LastGood(PrefixResource prefix) =>
        prefix.Status is { AcceptedSpec: { } spec, AcceptedGeneration: { } generation } &&
        PrefixRules.Judge(spec).Value is { } valid
            ? new(spec, generation, valid)
            : null;

    private static string WarningsAbout(AcceptedPrefix prefix, Verdict verdict)
    {
        var warnings = verdict.Warnings.Select(warning => warning.ToString()).ToList();
        if (prefix.Valid.Settings.IPv4Pools.Count == 0 && prefix.Spec.NamespaceSelector is null)
            warnings.Add(OpenToAll);
        return Verdicts.Summary(warnings);
    }

    private static HostClaims RoutesOf(IEnumerable<KeyValuePair<string, AcceptedPrefix>> prefixes)
    {
        HostClaims routes = new();
        foreach (var (name, prefix) in prefixes)
            Claim(routes, name, prefix);
        return routes;
    }

    private static Verdict Claim(HostClaims routes, string name, AcceptedPrefix prefix) =>
        routes.Claim(name, prefix.Valid.Settings, prefix.Spec.BorderRelay);
}
