using Siit.Api;
using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>Calls the resolver for a mapping's kind of target, and holds the result to the features that its relays have.</summary>
internal sealed class TargetResolver
{
    private readonly Snapshot _snapshot;
    private readonly Dictionary<(string, string), ServiceResource> _services;
    private readonly ILookup<IPv6Address?, ServiceResource> _byClusterIP;
    private readonly ILookup<(string, string), SliceResource> _slices;
    private readonly PodTargets _pods;
    private readonly ServiceTargets _proxied;
    private readonly BalancedTargets _balanced;

    public TargetResolver(Snapshot snapshot, AddressOwners owners, DrainingPods draining)
    {
        PairBudget budget = new();
        _snapshot = snapshot;
        _services = snapshot.Services.ToDictionary(service => (service.Id.Namespace, service.Id.Name));
        _byClusterIP = snapshot.Services.ToLookup(service => service.ClusterIP);
        _slices = snapshot.Slices.ToLookup(slice => (slice.Namespace, slice.Service));
        _pods = new(snapshot, owners, draining);
        _proxied = new(owners, budget);
        _balanced = new(draining, budget);
    }

    private ILookup<(string?, IPv4Prefix?), MappingResource> HoldersByAddress =>
        field ??= _snapshot.Mappings.ToLookup(mapping => (mapping.Status.TranslationPrefix, mapping.HeldIPv4));

    /// <param name="mapping">Its spec must be valid.</param>
    public Target Resolve(MappingResource mapping, ValidPrefix prefix, RelaySupport relays)
    {
        var valid = mapping.Verdict.Value!;
        var service = ServiceOf(mapping);
        var target = mapping.Spec switch
        {
            { PodSelector: { } selector } => HoldToHandover(_pods.Resolve(mapping, selector), mapping, relays.Handover),
            { ServiceRef.Name: { } name } when service is null => Target.Missing($"there is no Service {name}"),
            { ServiceRef: not null } => ResolveService(mapping, service!, prefix.Balancing, relays.Balancing),
            { Backends: not null } => HoldToBalancing(_balanced.Resolve(mapping, valid.Ports!), mapping, relays.Balancing),
            _ => new(valid.IPv6) { IsClusterIP = service is not null },
        };
        return SourceRangeRules.Combine(valid.SourceRanges, service?.SourceRanges, prefix.Settings.Prefix) is { } clients
            ? HoldToSourceRanges(target, clients, mapping, relays.SourceRanges)
            : target;
    }

    /// <summary>The Service that serviceRef names, or the one whose cluster IP is spec.ipv6.</summary>
    private ServiceResource? ServiceOf(MappingResource mapping) =>
        mapping.Spec.ServiceRef?.Name is { } name ? _services.GetValueOrDefault((mapping.Id.Namespace, name))
        : mapping.Verdict.Value!.IPv6 is { SuffixLength: 0, Address: var address }
            ? _byClusterIP[address].MaxBy(each => each.SourceRanges is not null)
        : null;

    private Target ResolveService(MappingResource mapping, ServiceResource service, ServiceBalancing usual, FeatureSupport balancing)
    {
        var slices = _slices[(service.Id.Namespace, service.Id.Name)];
        var mode = service.RequestedBalancing switch
        {
            null => usual,
            nameof(ServiceBalancing.Proxy) => ServiceBalancing.Proxy,
            nameof(ServiceBalancing.Relay) => ServiceBalancing.Relay,
            _ => PresentModeOf(mapping) ?? usual,
        };

        Target target;
        if (mode == ServiceBalancing.Proxy)
            target = _proxied.Resolve(service, slices);
        else if (MustUseProxy(mapping, service, balancing))
            target = _proxied.Resolve(service, slices) with { Shortfalls = [Extend(balancing.Outdated!, "Proxy serves meanwhile")] };
        else
            target = HoldToBalancing(_balanced.Resolve(mapping, service, slices), mapping, balancing);
        return AdviceOn(service, mode).ToList() is [_, ..] advice ? target with { Advice = advice } : target;
    }

    /// <summary>Only a mapping that asks to be balanced has the condition Balanced, whether it is served or not.</summary>
    private static ServiceBalancing? PresentModeOf(MappingResource mapping) =>
        mapping.Status.Conditions.Find(ConditionTypes.Balanced) is not null ? ServiceBalancing.Relay
        : mapping.Status.Service is not null ? ServiceBalancing.Proxy
        : null;

    /// <summary>
    /// A Service stays with Proxy until all relays can balance. It goes back to Proxy only for a relay that is known to be unable,
    /// which would drop its share of the flows, and only if Proxy can serve the Service.
    /// </summary>
    private bool MustUseProxy(MappingResource mapping, ServiceResource service, FeatureSupport balancing)
    {
        var isBalanced = mapping.HeldPorts is not null;
        if (balancing.Allows(isBalanced) || service.ClusterIP is null)
            return false;
        return isBalanced
            ? HoldersByAddress[(mapping.Status.TranslationPrefix, mapping.HeldIPv4)].Count() == 1
            : mapping.Status.Service is not null;
    }

    private static IEnumerable<Notice> AdviceOn(ServiceResource service, ServiceBalancing mode)
    {
        if (service.RequestedBalancing is { } text and not (nameof(ServiceBalancing.Proxy) or nameof(ServiceBalancing.Relay)))
        {
            yield return new(Kinds.Service, service.Id, IsWarning: true, ClusterReasons.InvalidBalancing,
                $"{WellKnown.BalancingAnnotation} takes Relay or Proxy, not \"{PlainText.Of(text)}\": the Service stays with {mode}");
        }

        if (service.HasClientAffinity && mode == ServiceBalancing.Proxy)
        {
            yield return new(Kinds.Service, service.Id, IsWarning: true, ClusterReasons.SessionAffinityIgnored,
                $"under Proxy an IPv4 client can reach several pods: sessionAffinity needs {ConditionMessages.RelayBalancing}");
        }
    }

    /// <summary>A mapping that is in the table stays there, since the relays that can balance serve it.</summary>
    private static Target HoldToBalancing(Target target, MappingResource mapping, FeatureSupport balancing)
    {
        var isInTable = mapping.HeldPorts is not null;
        if (target.Balanced is null || balancing.Allows(isInTable))
            return target;

        var outdated = Extend(balancing.Outdated!, isInTable ? "they do not serve the mapping" : "the mapping waits for them");
        return target with
        {
            Balanced = target.Balanced with { IsWithheld = !isInTable },
            Unready = outdated,
            Shortfalls = [outdated, .. target.Shortfalls!],
        };
    }

    private static Target HoldToHandover(Target target, MappingResource mapping, FeatureSupport handover) =>
        target.Previous is null || handover.Allows(mapping.HeldPrevious is not null) ? target : target with { Previous = null };

    /// <summary>A target leaves status.restrictedIPv6 only on proof, and returns there for any relay that may be older.</summary>
    private static Target HoldToSourceRanges(Target target, AdmittedClients clients, MappingResource mapping, FeatureSupport ranges)
    {
        var isShown = mapping.Status is { IPv6: not null, SourceRanges: not null };
        var isRestricted = target.IPv6 is not null && ranges.Level > (isShown ? SupportLevel.Expected : SupportLevel.Known);
        var isHidden = isRestricted && ranges.Level == SupportLevel.Missing;
        return target with
        {
            Clients = clients with { IsRestricted = isRestricted },
            Unready = target.Unready ?? (isHidden ? Extend(ranges.Outdated!, "they do not serve the mapping") : null),
        };
    }

    private static ConditionState Extend(ConditionState state, string effect) => state with { Message = $"{state.Message}, so {effect}" };
}
