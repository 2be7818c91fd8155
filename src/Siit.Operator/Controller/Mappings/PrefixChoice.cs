using Siit.Api.Rules;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Mappings;

/// <summary>Chooses a mapping's prefix. A mapping that names no prefix keeps its address when other prefixes come or go.</summary>
internal static class PrefixChoice
{
    public static Verdict<string> For(MappingResource mapping, Dictionary<string, JudgedPrefix> prefixes)
    {
        var usual = MappingRules.ChoosePrefix(mapping.Spec.TranslationPrefix, prefixes.Keys);
        if (!string.IsNullOrEmpty(mapping.Spec.TranslationPrefix) || mapping.Status.TranslationPrefix is not { } settled)
            return usual;
        if (prefixes.ContainsKey(settled))
            return new(settled, [], []);
        if (!usual.IsAccepted || CanMoveTo(prefixes[usual.Value], mapping))
            return usual;

        var cause = $"TranslationPrefix {settled} is gone: bring it back, or name another and get a new address";
        return new(null, [new("spec.translationPrefix", Reasons.PrefixNotFound, cause)], []);
    }

    /// <summary>Whether a mapping whose prefix is gone can keep its address under the other prefix, or that prefix replaces it.</summary>
    private static bool CanMoveTo(JudgedPrefix other, MappingResource mapping)
    {
        if (mapping.HeldIPv4 is not { } held)
            return true;
        if (other.Running?.Valid.Settings.IPv4Pools is not { } pools)
            return false;

        var isReplacement = mapping.Status.Conditions.Find(ConditionTypes.Accepted) is { Reason: Reasons.PrefixNotFound } orphaned &&
            other.Resource.Created >= orphaned.LastTransitionTime;
        return isReplacement || pools.Contains(held) || (pools.Count == 0 && mapping.Spec.IPv4 is not null);
    }
}
