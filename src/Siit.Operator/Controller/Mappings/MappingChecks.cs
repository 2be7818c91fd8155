using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Prefixes;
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
    private readonly Dictionary<string, JudgedPrefix> _instances;
    private readonly Dictionary<string, Labels> _namespaces;
    private readonly AddressOwners _owners;
    private readonly PodTargets _pods;
    private readonly ServiceTargets _services;

    public MappingChecks(Snapshot snapshot, IReadOnlyList<JudgedPrefix> instances)
    {
        _ownNamespace = snapshot.Options.Namespace;
        _instances = instances.ToDictionary(instance => instance.Name);
        _namespaces = snapshot.Namespaces.ToDictionary(n => n.Name, n => n.Labels);
        _owners = new(snapshot);
        _pods = new(snapshot, _owners);
        _services = new(snapshot, _owners);
    }

    public AddressRequest Admit(MappingResource mapping)
    {
        var (choice, settled) = (PrefixChoice.For(mapping, _instances), mapping.Status.TranslationPrefix);

        // The address outlasts a prefix that is deleted and made again, under its own name or another.
        AddressRequest candidate = new(mapping)
        {
            Prefix = choice.Value ?? settled,
            Refusal = mapping.Verdict.Refusal(),
            IsTrusted = IsTrusted(mapping.Id.Namespace),
        };
        var stays = candidate.Prefix == settled || string.IsNullOrEmpty(mapping.Spec.TranslationPrefix);
        var keeps = stays && (mapping.HeldIPv4 is { SuffixLength: 0 } || !mapping.Verdict.IsAccepted);
        candidate.IPv4 = mapping.Verdict.Value?.IPv4 ?? (keeps ? mapping.HeldIPv4 : null);

        if (!choice.IsAccepted)
        {
            candidate.Refusal ??= choice.Refusal();
        }
        else if (_instances[choice.Value].Running is not { } prefix)
        {
            candidate.Refusal ??= ConditionState.False(ClusterReasons.PrefixNotAccepted, $"TranslationPrefix {choice.Value} is refused");
        }
        else if (!IsSelected(prefix, mapping.Id.Namespace))
        {
            candidate.IPv4 = null;
            candidate.Refusal = ConditionState.False(ClusterReasons.NamespaceNotAllowed,
                $"the namespaceSelector of TranslationPrefix {choice.Value} does not select namespace {mapping.Id.Namespace}");
        }
        else if (candidate.Refusal is null)
        {
            candidate.Target = Resolve(mapping);
            Fit(candidate, prefix.Valid.Settings);
        }

        return candidate;
    }

    private bool IsSelected(AcceptedPrefix prefix, string @namespace) => prefix.Spec.NamespaceSelector is not { } selector ||
        (_namespaces.TryGetValue(@namespace, out var labels) && selector.Matches(labels));

    private bool IsTrusted(string @namespace) => @namespace == _ownNamespace ||
        _namespaces.GetValueOrDefault(@namespace)?.GetValueOrDefault(WellKnown.TrustedLabel) == "true";

    private Target Resolve(MappingResource mapping) => mapping.Spec switch
    {
        { PodSelector: { } selector } => _pods.Resolve(mapping, selector),
        { ServiceRef.Name: { } service } => _services.Resolve(mapping.Id.Namespace, service),
        _ => new(mapping.Verdict.Value!.IPv6),
    };

    private void Fit(AddressRequest candidate, TranslationSettings settings)
    {
        var (mapping, ipv6) = (candidate.Mapping, candidate.Target!.IPv6);
        var fit = MappingFit.Judge(settings, candidate.IPv4, ipv6);
        var isOutside = fit.Faults.Any(fault => fault.Reason == Reasons.OutsidePools);
        if (isOutside)
            candidate.IPv4 = null;

        // An allocated address whose pool is gone is replaced.
        if (isOutside && mapping.Spec.IPv4 is null)
            fit = MappingFit.Judge(settings, null, ipv6);
        (candidate.Refusal, candidate.Warnings) = (fit.Refusal(), fit.Warnings);
        if (ipv6 is not { } target || candidate.IsTrusted)
            return;

        if (HostsRedirectedBy(candidate, target, settings) is { } hosts)
        {
            candidate.IPv4 = null;
            candidate.Refusal ??= ConditionState.False(ClusterReasons.NamespaceNotTrusted, $"{hosts} can be mapped {HowToTrust}");
        }
        else if (candidate.Target.ForeignEndpoint is { } endpoint)
        {
            candidate.ForeignAddressRefusal = ConditionState.False(ClusterReasons.ForeignAddress,
                $"spec.serviceRef: an endpoint is {endpoint}, which can be mapped {HowToTrust}");
        }
        else if (mapping.Spec.IPv6 is not null && _owners.FindForeignOrReserved(target, mapping.Id.Namespace) is { } owner)
        {
            candidate.ForeignAddressRefusal = ConditionState.False(ClusterReasons.ForeignAddress,
                $"spec.ipv6: {target} covers {owner}, which can be mapped {HowToTrust}");
        }
    }

    /// <summary>Hosts that need no mapping. One for them decides where everyone's packets to them go.</summary>
    private static string? HostsRedirectedBy(AddressRequest candidate, IPv6Prefix target, TranslationSettings settings)
    {
        if (settings.IsOnIPv4Side(candidate.IPv4 ?? new(default(IPv4Address)), target))
            return "hosts on the IPv4 side";

        return candidate.Mapping.Verdict.Value!.IPv4 is { } named && settings.TranslatableIPv4.Any(named.Overlaps) &&
            !(settings.Prefix is { } prefix && MappingFit.AgreesWith(prefix, named, target))
                ? "hosts in translatableIPv4"
                : null;
    }
}
