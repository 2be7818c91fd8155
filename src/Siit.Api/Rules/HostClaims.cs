using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;
using Siit.Translation.Tables;
using static Siit.Api.Rules.MappingRules;

namespace Siit.Api.Rules;

/// <summary>
/// The networks routed to the relay of each TranslationPrefix and SixRdDomain. Relays on one host share its routing table,
/// so theirs may not overlap. Offer them in order of priority, then the mappings; what is refused holds nothing.
/// </summary>
public sealed class HostClaims
{
    private readonly List<Instance> _instances = [];
    private readonly Dictionary<string, (Instance Instance, TranslationSettings Settings)> _prefixes = [];

    /// <param name="name">The TranslationPrefix.</param>
    /// <param name="settings">Its settings.</param>
    /// <param name="placement">Where its relays run. Null means everywhere.</param>
    public Verdict Claim(string name, TranslationSettings settings, BorderRelaySpec? placement = null)
    {
        Instance instance = new(placement);
        var routes = settings.IPv4Pools.Select(n => new Route("spec.ipv4Pools", n, null))
            .Concat(settings.TranslatableIPv4.Select(n => new Route("spec.translatableIPv4", n, null)))
            .Concat((settings.Egress?.IPv4 ?? []).Select(address => new Route(EgressRules.IPv4Field, new(address), null)))
            .Concat(settings.IPv6Routes.Select(n => new Route("spec.ipv6Routes", null, n)))
            .Append(new("spec.prefix", null, settings.Prefix?.Network))
            .Concat(settings.IcmpErrorSources.Select(n => new Route("spec.icmpErrorSources", n, null) { IsErrorSource = true }))
            .ToList();

        var verdict = Claim(instance, routes, $"TranslationPrefix {name}");
        if (verdict.IsAccepted)
            _prefixes.Add(name, (instance, settings));
        return verdict;
    }

    public Verdict Claim(SixRdDomain domain, BorderRelaySpec? placement = null) => Claim(
        new(placement),
        [new("spec.prefix", null, domain.Prefix), new("spec.borderRelayAddress", new(domain.BorderRelayAddress), null)],
        $"SixRdDomain {domain.Name}");

    /// <summary>Claims the route that a mapping adds to its accepted TranslationPrefix, if it adds one.</summary>
    public Verdict Claim(string prefixName, Mapping mapping) =>
        Claim(prefixName, mapping.Name, RouteOf(_prefixes[prefixName].Settings, mapping));

    /// <summary>The same for the address of a balanced mapping. Backends are not routed to the relay, and claim nothing.</summary>
    internal Verdict ClaimBalanced(string prefixName, string name, IPv4Address address) =>
        Claim(prefixName, name, RouteOf(_prefixes[prefixName].Settings, new IPv4Prefix(address)));

    /// <summary>Warns of the first backend whose packets would go to the relay of another TranslationPrefix.</summary>
    internal Verdict JudgeBackends(string prefixName, IEnumerable<IPv6Address> backends)
    {
        Findings findings = new();
        var own = _prefixes[prefixName].Instance;
        var warnings =
            from other in _prefixes.Values.Select(prefix => prefix.Instance)
            where other != own && PlacementRules.MayShareHost(own.Placement, other.Placement)
            from backend in backends
            let holder = other.FindOverlap(new(BalancingRules.BackendsField, null, new(backend)))
            where holder is not null
            select $"{backend} is inside {holder}: without a more specific route its packets go to that relay";
        if (warnings.FirstOrDefault() is { } warning)
            findings.Warn(BalancingRules.BackendsField, Reasons.Doubtful, warning);
        return findings.ToVerdict();
    }

    /// <summary>What <see cref="Claim(string, Mapping)"/> would say, without taking anything.</summary>
    public Verdict Judge(string prefixName, Mapping mapping)
    {
        var (instance, settings) = _prefixes[prefixName];
        return Judge(instance, RouteOf(settings, mapping) is { } route ? [route] : []);
    }

    private static Route? RouteOf(TranslationSettings settings, Mapping mapping) =>
        settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6) ? new(IPv6Field, null, mapping.IPv6) : RouteOf(settings, mapping.IPv4);

    private static Route? RouteOf(TranslationSettings settings, IPv4Prefix served) =>
        settings.IPv4Pools.Count == 0 ? new(IPv4Field, served, null) : null;

    private Verdict Claim(string prefixName, string mappingName, Route? route)
    {
        if (route is null || _instances.Count == 1)
            return new Findings().ToVerdict();

        var instance = _prefixes[prefixName].Instance;
        var verdict = Judge(instance, [route]);
        if (verdict.IsAccepted)
            instance.Take(route, $"mapping {mappingName} of TranslationPrefix {prefixName}");
        return verdict;
    }

    private Verdict Claim(Instance instance, List<Route> routes, string owner)
    {
        var verdict = Judge(instance, routes);
        if (verdict.IsAccepted)
        {
            routes.ForEach(route => instance.Take(route, owner));
            _instances.Add(instance);
        }

        return verdict;
    }

    private Verdict Judge(Instance claimant, List<Route> routes)
    {
        Findings findings = new();
        foreach (var route in routes)
        {
            var others = _instances.Where(other => other != claimant && PlacementRules.MayShareHost(claimant.Placement, other.Placement));
            var holder = others.Select(other => other.FindOverlap(route)).FirstOrDefault(found => found is not null);
            if (holder is not null && !route.IsErrorSource)
                findings.Refuse(route.Field, Reasons.Conflict, $"{route} overlaps {holder} on the same host");
            else if ((holder ?? others.Select(other => other.FindErrorSource(route)).OfType<string>().FirstOrDefault()) is { } rival)
                findings.Warn(route.Field, Reasons.Doubtful, $"{route} overlaps {rival}: a host at an ICMP error source may be cut off");
        }

        return findings.ToVerdict();
    }

    private sealed record Route(string Field, IPv4Prefix? IPv4, IPv6Prefix? IPv6)
    {
        /// <summary>Relays may share these with each other.</summary>
        public bool IsErrorSource { get; init; }

        public override string ToString() => $"{IPv4}{IPv6}";
    }

    private sealed class Instance(BorderRelaySpec? placement)
    {
        private readonly NetworkIndex<string> _ipv4 = new();
        private readonly NetworkIndex<string> _ipv6 = new();
        private readonly NetworkIndex<string> _errorSources = new();

        public BorderRelaySpec? Placement => placement;

        public string? FindOverlap(Route route) =>
            route.IPv4 is { } ipv4 ? _ipv4.FindOverlap(ipv4) : route.IPv6 is { } ipv6 ? _ipv6.FindOverlap(ipv6) : null;

        public string? FindErrorSource(Route route) =>
            route is { IsErrorSource: false, IPv4: { } ipv4 } ? _errorSources.FindOverlap(ipv4) : null;

        public void Take(Route route, string owner)
        {
            var holder = $"{route}, which is routed for {owner}";
            if (route.IPv4 is { } ipv4)
                (route.IsErrorSource ? _errorSources : _ipv4).Add(ipv4, holder);
            if (route.IPv6 is { } ipv6)
                _ipv6.Add(ipv6, holder);
        }
    }
}
