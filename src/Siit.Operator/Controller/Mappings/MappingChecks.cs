using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Controller.Mappings;

/// <summary>Judges each mapping without regard to the others: its spec, its prefix, its namespace's rights, its target.</summary>
internal sealed class MappingChecks
{
    public const string HowToTrust = $"only in a namespace labelled {WellKnown.TrustedLabel}=true";

    private readonly string _ownNamespace;
    private readonly Dictionary<string, JudgedPrefix> _prefixes;
    private readonly IReadOnlyDictionary<string, AddressHistory> _histories;
    private readonly Dictionary<string, Labels> _namespaces;
    private readonly AddressOwners _owners;
    private readonly Dictionary<string, RelaySupport> _relays;
    private readonly TargetResolver _targets;
    private readonly BackendChecks _backends;

    public MappingChecks(
        Snapshot snapshot, IReadOnlyList<JudgedPrefix> prefixes, IReadOnlyDictionary<string, AddressHistory> histories, PassClock clock)
    {
        _ownNamespace = snapshot.Options.Namespace;
        _prefixes = prefixes.ToDictionary(prefix => prefix.Name);
        _histories = histories;
        _namespaces = snapshot.Namespaces.ToDictionary(n => n.Name, n => n.Labels);
        _owners = new(snapshot);
        _relays = prefixes.ToDictionary(prefix => prefix.Name, prefix => RelaySupport.Of(snapshot, prefix.BorderRelays, clock));
        DrainingPods draining = new(snapshot, _owners, clock);
        _targets = new(snapshot, _owners, draining);
        _backends = new(_owners, draining);
    }

    public AddressRequest Check(MappingResource mapping)
    {
        var @namespace = mapping.Id.Namespace;
        var choice = ReturnToPrefix(mapping) ?? PrefixChoice.For(mapping, _prefixes);

        // The address outlasts a prefix that is deleted and made again, under its own name or another.
        var prefixName = choice.Value ?? mapping.Status.TranslationPrefix;
        AddressRequest request = new(mapping, prefixName, IsTrusted(@namespace), WantedIPv4(mapping, prefixName));
        var specRefusal = mapping.Verdict.Refusal();
        if (!choice.IsAccepted)
            return request with { Refusal = specRefusal ?? choice.Refusal() };

        if (_prefixes[choice.Value].Running is not { } prefix)
        {
            var cause = $"TranslationPrefix {prefixName} is refused";
            return request with { Refusal = specRefusal ?? ConditionState.False(ClusterReasons.PrefixNotAccepted, cause) };
        }

        if (!IsSelected(prefix, @namespace))
        {
            var cause = $"the namespaceSelector of TranslationPrefix {prefixName} does not select namespace {@namespace}";
            return request with { IPv4 = null, Refusal = ConditionState.False(ClusterReasons.NamespaceNotAllowed, cause) };
        }

        if (specRefusal is not null)
            return request with { Refusal = specRefusal };

        var settings = prefix.Valid.Settings;
        var target = _targets.Resolve(mapping, prefix.Valid, _relays[choice.Value]);

        // An address that the spec names stays held: somebody has asked for that very one.
        if (target.IsUnusable && mapping.Spec.IPv4 is null)
            return request with { IPv4 = null, Target = target, Refusal = target.Unready };

        var fitted = CheckFit(request with { Target = target }, settings);
        return CheckTrust(target.Balanced is null ? fitted : _backends.Check(fitted, settings), settings);
    }

    /// <summary>
    /// Takes a mapping that names no prefix back to the prefix where its address rests, or returns null. The default choice may have
    /// changed since the mapping was settled, and it changes during a restore as the prefixes arrive one by one.
    /// </summary>
    private Verdict<string>? ReturnToPrefix(MappingResource mapping)
    {
        if (_histories.Count < 2 || mapping.Status.TranslationPrefix is not null || !string.IsNullOrEmpty(mapping.Spec.TranslationPrefix))
            return null;

        var former = _histories
            .Select(history => (Prefix: history.Key, History: history.Value, Tenure: history.Value.LastOf(mapping.Id)))
            .Where(found => found.Tenure is not null)
            .OrderByDescending(found => found.Tenure!.Freed ?? DateTimeOffset.MaxValue)
            .FirstOrDefault();
        if (former.Tenure is not { HasPrefixByDefault: true } tenure)
            return null;
        if (_prefixes.GetValueOrDefault(former.Prefix)?.Running is { } prefix)
            return former.History.IsResting(tenure) && IsSelected(prefix, mapping.Id.Namespace) ? new(former.Prefix, [], []) : null;

        var cause = $"TranslationPrefix {former.Prefix}, which has this mapping's address, is not restored yet";
        Fault missing = new("spec.translationPrefix", Reasons.PrefixNotFound, cause);
        return former.History.IsBeingRestored(tenure) ? new(null, [missing], []) : null;
    }

    /// <summary>
    /// The address in the spec, or else the address in the status. A network, unlike a single address, is never allocated, so a
    /// mapping keeps a network that its spec does not name only while that spec is invalid.
    /// </summary>
    private static IPv4Prefix? WantedIPv4(MappingResource mapping, string? prefixName)
    {
        if (mapping.Verdict.Value?.IPv4 is { } named)
            return named;

        var namesAnotherPrefix = prefixName != mapping.Status.TranslationPrefix && !string.IsNullOrEmpty(mapping.Spec.TranslationPrefix);
        var canKeep = mapping.HeldIPv4 is { SuffixLength: 0 } || !mapping.Verdict.IsAccepted;
        return canKeep && !namesAnotherPrefix ? mapping.HeldIPv4 : null;
    }

    private bool IsSelected(AcceptedPrefix prefix, string @namespace) => prefix.Spec.NamespaceSelector is not { } selector ||
        (_namespaces.TryGetValue(@namespace, out var labels) && selector.Matches(labels));

    private bool IsTrusted(string @namespace) => @namespace == _ownNamespace ||
        _namespaces.GetValueOrDefault(@namespace)?.GetValueOrDefault(WellKnown.TrustedLabel) == "true";

    /// <summary>Checks both addresses against the settings of the prefix.</summary>
    private static AddressRequest CheckFit(AddressRequest request, TranslationSettings settings)
    {
        var ipv6 = request.Target!.IPv6;
        var hasSourceRanges = request.Mapping.Spec.SourceRanges is not null;
        var fit = MappingFit.Judge(settings, request.IPv4, ipv6, hasSourceRanges);
        var isOutsidePools = fit.Faults.Any(fault => fault.Reason == Reasons.OutsidePools);

        // An allocated address whose pool is gone is replaced.
        if (isOutsidePools && request.Mapping.Spec.IPv4 is null)
            fit = MappingFit.Judge(settings, null, ipv6, hasSourceRanges);
        return request with { IPv4 = isOutsidePools ? null : request.IPv4, Refusal = fit.Refusal(), Warnings = fit.Warnings };
    }

    /// <summary>Keeps a namespace that is not trusted from mapping addresses that are not its own.</summary>
    private AddressRequest CheckTrust(AddressRequest request, TranslationSettings settings)
    {
        if (request.IsTrusted)
            return request;

        if (HostsRedirectedBy(request, settings) is { } hosts)
        {
            var refusal = ConditionState.False(ClusterReasons.NamespaceNotTrusted, $"{hosts} can be mapped {HowToTrust}");
            return request with { IPv4 = null, Refusal = request.Refusal ?? refusal };
        }

        if (request.Target!.IPv6 is not { } target)
            return request;

        if (request.Target.ForeignEndpoint is { } endpoint)
            return WithForeignAddress(request, $"spec.serviceRef: an endpoint is {endpoint}");

        var mapping = request.Mapping;
        if (mapping.Spec.IPv6 is not null && _owners.FindForeignOrReserved(target, mapping.Id.Namespace) is { } owner)
            return WithForeignAddress(request, $"spec.ipv6: {target} covers {owner}");
        return request;
    }

    private static AddressRequest WithForeignAddress(AddressRequest request, string finding) => request with
    {
        ForeignAddressRefusal = ConditionState.False(ClusterReasons.ForeignAddress, $"{finding}, which can be mapped {HowToTrust}"),
    };

    /// <summary>
    /// Describes the hosts that the request covers although they need no mapping, or returns null. A mapping for such hosts
    /// decides where every namespace's packets to them go.
    /// </summary>
    private static string? HostsRedirectedBy(AddressRequest request, TranslationSettings settings)
    {
        var target = request.Target!.IPv6;
        if (target is null && request.Target.Balanced is null)
            return null;
        if (target is not null && settings.IsOnIPv4Side(request.IPv4 ?? new(default(IPv4Address)), target.Value))
            return "hosts on the IPv4 side";

        return request.Mapping.Verdict.Value!.IPv4 is { } named && settings.TranslatableIPv4.Any(named.Overlaps) &&
            !(settings.Prefix is { } prefix && target is not null && MappingFit.AgreesWith(prefix, named, target.Value))
                ? "hosts in translatableIPv4"
                : null;
    }
}
