using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Controller.Mappings;

/// <summary>
/// Settles who gets which address. Whoever holds one keeps it; then come mappings that name theirs, then those that take any,
/// each oldest first. What is held is read from the statuses, so it outlasts this process.
/// </summary>
internal sealed class MappingJudge(string prefix, ValidPrefix valid, HostClaims routes)
{
    // A refused mapping is judged again in every pass, so the search inside it has to end.
    private const int MostNested = 1024;

    private readonly MappingClaims _claims = new(valid.AllowOverlap);

    public static IReadOnlyList<Decision> Judge(Snapshot snapshot, IReadOnlyList<JudgedPrefix> instances, HostClaims routes)
    {
        MappingChecks checks = new(snapshot, instances);
        var judges = instances.Where(instance => instance.Running is not null)
            .ToDictionary(i => i.Name, i => new MappingJudge(i.Name, i.Running!.Valid, routes));
        var candidates = snapshot.Mappings
            .OrderBy(mapping => mapping.Created).ThenBy(mapping => mapping.Id.Key, StringComparer.Ordinal)
            .Select(checks.Admit)
            .ToList();

        // A status that lags its spec can name what has gone to another since, and an edit back must not take it again.
        foreach (var candidate in candidates.OrderBy(c => c.Mapping.Status.ObservedGeneration != c.Mapping.Generation))
        {
            if (judges.TryGetValue(candidate.Prefix ?? "", out var judge))
                judge.Keep(candidate);
            else
                candidate.HoldsIPv4 = (candidate.Prefix, candidate.IPv4) == HeldBy(candidate.Mapping);
        }

        foreach (var candidate in candidates.Where(candidate => candidate.Refusal is null).OrderBy(Rank))
            candidate.Refusal = judges[candidate.Prefix!].Grant(candidate);
        return candidates.ConvertAll(DecisionOn);
    }

    private PoolAllocator Allocator => field ??= new(valid.Settings, _claims);

    private static (string?, IPv4Prefix?) HeldBy(MappingResource mapping) => (mapping.Status.TranslationPrefix, mapping.HeldIPv4);

    private static int Rank(AddressRequest candidate) => candidate switch
    {
        { HoldsIPv4: true, HoldsIPv6: true } => 0,
        { IPv4: not null } => 1,
        _ => 2,
    };

    private static Decision DecisionOn(AddressRequest candidate) => new(
        candidate.Mapping,
        candidate.Prefix,
        candidate.HoldsIPv4 ? candidate.IPv4 : null,
        candidate.Refusal ?? ConditionState.True(ClusterReasons.Accepted, ConditionMessages.Summary(candidate.Warnings)),
        candidate.Refusal is null ? candidate.Target : null);

    /// <summary>Each side is kept by itself, so that an edit of one never puts the other up for grabs.</summary>
    private void Keep(AddressRequest candidate)
    {
        var mapping = candidate.Mapping;
        if (mapping.Status.TranslationPrefix != prefix)
            return;

        if (candidate.IPv4 is { } ipv4 && ipv4 == mapping.HeldIPv4)
            candidate.HoldsIPv4 = Claim(candidate, ipv4, null).IsAccepted;
        if (!candidate.HoldsIPv4 && mapping.Spec.IPv4 is null)
            candidate.IPv4 = null;
        if (candidate is { Refusal: null, ForeignAddressRefusal: null, Target.IPv6: { } ipv6 } && ipv6 == mapping.HeldIPv6)
            candidate.HoldsIPv6 = Claim(candidate, null, ipv6).IsAccepted;
    }

    /// <returns>Why not, or null.</returns>
    private ConditionState? Grant(AddressRequest candidate)
    {
        var ipv6 = candidate.Target!.IPv6;
        if ((candidate.IPv4 ?? Allocator.Peek()) is not { } ipv4)
        {
            return ConditionState.False(ClusterReasons.PoolExhausted, valid.Settings.IPv4Pools.Count == 0
                ? $"TranslationPrefix {prefix} has no ipv4Pools to allocate from: add one, or set spec.ipv4"
                : $"every address in the ipv4Pools of TranslationPrefix {prefix} is in use");
        }

        var (new4, new6) = (candidate.HoldsIPv4 ? (IPv4Prefix?)null : ipv4, candidate.HoldsIPv6 ? null : ipv6);
        var isNew = new4 is not null || new6 is not null;
        var refusal = (isNew ? _claims.Judge(new4, new6).Refusal() ?? RefuseForeignOverlap(candidate, new4, new6) : null) ?? candidate.ForeignAddressRefusal;
        if (refusal is null && ipv6 is not null)
            refusal = routes.Claim(prefix, new Mapping(candidate.Mapping.Id.Key, ipv4, ipv6.Value)).Refusal();
        if (refusal is not null)
            return refusal;

        if (isNew)
            Claim(candidate, new4, new6);
        (candidate.IPv4, candidate.HoldsIPv4) = (ipv4, true);
        return null;
    }

    /// <summary>
    /// Under allowOverlap the longer prefix would take addresses out of another namespace's mapping, and the shorter one would
    /// get that mapping's traffic whenever it has no target.
    /// </summary>
    private ConditionState? RefuseForeignOverlap(AddressRequest candidate, IPv4Prefix? ipv4, IPv6Prefix? ipv6)
    {
        if (!valid.AllowOverlap || candidate.IsTrusted)
            return null;

        var own = $"{candidate.Mapping.Id.Namespace}/";
        var holder = _claims.HoldersOverlapping(ipv4, ipv6)
            .Where((key, index) => index >= MostNested || !key.StartsWith(own, StringComparison.Ordinal))
            .FirstOrDefault();
        return holder is null
            ? null
            : ConditionState.False(Reasons.Conflict, $"it overlaps mapping {holder}, which is allowed {MappingChecks.HowToTrust}");
    }

    private Verdict Claim(AddressRequest candidate, IPv4Prefix? ipv4, IPv6Prefix? ipv6)
    {
        var verdict = _claims.Claim(candidate.Mapping.Id.Key, ipv4, ipv6);
        if (verdict.Warnings.Count > 0)
            candidate.Warnings = [.. candidate.Warnings, .. verdict.Warnings];
        return verdict;
    }
}
