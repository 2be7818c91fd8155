using Siit.Api.Rules;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Controller.Judging;

/// <summary>A spec that is valid by itself, with the generation that it had.</summary>
internal abstract record ValidSpec(long Generation)
{
    public abstract Verdict Claim(HostClaims routes, string name);
}

/// <summary>A resource whose relays have routes on their nodes.</summary>
/// <param name="Wanted">The present spec, if it is valid by itself.</param>
/// <param name="AcceptedAlone">The Accepted condition of the present spec, with no regard to other resources.</param>
internal sealed record RouteClaimant(
    ObjectId Id, DateTimeOffset Created, ValidSpec? LastGood, ValidSpec? Wanted, ConditionState AcceptedAlone);

/// <param name="Accepted">The Accepted condition of the present spec.</param>
/// <param name="Running">The present spec if it is accepted, or else the last accepted spec.</param>
internal sealed record SpecChoice(ConditionState Accepted, ValidSpec? Running);

/// <summary>Decides which spec each prefix and domain runs. After an invalid or colliding edit, the last good spec runs on.</summary>
internal static class RouteJudge
{
    public static (IReadOnlyDictionary<ObjectId, SpecChoice> Choices, HostClaims Routes) Judge(IEnumerable<RouteClaimant> claimants)
    {
        var ordered = claimants.OrderBy(c => c.Created).ThenBy(c => c.Id.Name, StringComparer.Ordinal).ToList();

        // Running specs already have their routes, so each edit is judged against the running specs of all other resources.
        Dictionary<ObjectId, ValidSpec> running = [];
        HostClaims held = new();
        foreach (var claimant in ordered)
        {
            if (claimant.LastGood is { } good && good.Claim(held, claimant.Id.Name).IsAccepted)
                running[claimant.Id] = good;
        }

        var choices = ordered.ToDictionary(claimant => claimant.Id, claimant => JudgeChange(claimant, running));
        return (choices, RoutesOf(running));
    }

    private static SpecChoice JudgeChange(RouteClaimant claimant, Dictionary<ObjectId, ValidSpec> running)
    {
        var id = claimant.Id;
        var refusal = claimant.AcceptedAlone;
        if (claimant.Wanted is { } wanted)
        {
            var verdict = wanted.Claim(RoutesOf(running.Where(other => other.Key != id)), id.Name);
            if (verdict.Refusal() is not { } conflict)
            {
                string[] warnings = [claimant.AcceptedAlone.Message, ConditionMessages.Summary(verdict.Warnings)];
                running[id] = wanted;
                return new(claimant.AcceptedAlone with { Message = string.Join("; ", warnings.Where(text => text != "")) }, wanted);
            }

            refusal = conflict;
        }

        return running.TryGetValue(id, out var good)
            ? new(refusal with { Message = $"{refusal.Message}; generation {good.Generation} keeps running" }, good)
            : new(refusal, null);
    }

    private static HostClaims RoutesOf(IEnumerable<KeyValuePair<ObjectId, ValidSpec>> specs)
    {
        HostClaims routes = new();
        foreach (var (id, spec) in specs)
            spec.Claim(routes, id.Name);
        return routes;
    }
}
