using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using static Siit.Api.Rules.MappingRules;

namespace Siit.Api.Rules;

/// <summary>
/// The networks routed to each TranslationPrefix's relay. Relays on one host share its routing table, so theirs may not
/// overlap. Offer the prefixes in order of priority, then the mappings; what is refused holds nothing.
/// </summary>
public sealed class HostClaims
{
    private readonly Dictionary<string, Instance> _instances = [];

    /// <param name="name">The TranslationPrefix.</param>
    /// <param name="settings">Its settings.</param>
    /// <param name="placement">Where its relays run. Null means everywhere.</param>
    public Verdict Claim(string name, TranslationSettings settings, BorderRelaySpec? placement = null)
    {
        Instance instance = new(settings, placement);
        var routes = settings.IPv4Pools.Select(n => new Route("spec.ipv4Pools", n, null))
            .Concat(settings.TranslatableIPv4.Select(n => new Route("spec.translatableIPv4", n, null)))
            .Concat(settings.IPv6Routes.Select(n => new Route("spec.ipv6Routes", null, n)))
            .Append(new("spec.prefix", null, settings.Prefix?.Network))
            .ToList();

        var verdict = Judge(instance, routes);
        if (verdict.IsAccepted)
        {
            routes.ForEach(route => instance.Take(route, $"TranslationPrefix {name}"));
            _instances.Add(name, instance);
        }

        return verdict;
    }

    /// <summary>Claims the route that a mapping adds to its accepted TranslationPrefix, if it adds one.</summary>
    public Verdict Claim(string prefixName, Mapping mapping)
    {
        var verdict = Judge(prefixName, mapping);
        var instance = _instances[prefixName];
        if (verdict.IsAccepted && _instances.Count > 1 && RouteOf(instance.Settings, mapping) is { } route)
            instance.Take(route, $"mapping {mapping.Name} of TranslationPrefix {prefixName}");
        return verdict;
    }

    /// <summary>What <see cref="Claim(string, Mapping)"/> would say, without taking anything.</summary>
    public Verdict Judge(string prefixName, Mapping mapping)
    {
        var instance = _instances[prefixName];
        return Judge(instance, RouteOf(instance.Settings, mapping) is { } route ? [route] : []);
    }

    private static Route? RouteOf(TranslationSettings settings, Mapping mapping) =>
        settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6) ? new(IPv6Field, null, mapping.IPv6)
        : settings.IPv4Pools.Count == 0 ? new(IPv4Field, mapping.IPv4, null)
        : null;

    private Verdict Judge(Instance claimant, List<Route> routes)
    {
        Findings findings = new();
        foreach (var route in routes)
        {
            var holder = _instances.Values
                .Where(other => other != claimant && PlacementRules.MayShareHost(claimant.Placement, other.Placement))
                .Select(other => other.FindOverlap(route))
                .FirstOrDefault(found => found is not null);
            if (holder is not null)
                findings.Refuse(route.Field, Reasons.Conflict, $"{route} overlaps {holder} on the same host");
        }

        return findings.ToVerdict();
    }

    private sealed record Route(string Field, IPv4Prefix? IPv4, IPv6Prefix? IPv6)
    {
        public override string ToString() => $"{IPv4}{IPv6}";
    }

    private sealed class Instance(TranslationSettings settings, BorderRelaySpec? placement)
    {
        private readonly NetworkIndex<string> _ipv4 = new();
        private readonly NetworkIndex<string> _ipv6 = new();

        public TranslationSettings Settings => settings;

        public BorderRelaySpec? Placement => placement;

        public string? FindOverlap(Route route) =>
            route.IPv4 is { } ipv4 ? _ipv4.FindOverlap(ipv4) : route.IPv6 is { } ipv6 ? _ipv6.FindOverlap(ipv6) : null;

        public void Take(Route route, string owner)
        {
            var holder = $"{route}, which is routed for {owner}";
            if (route.IPv4 is { } ipv4)
                _ipv4.Add(ipv4, holder);
            if (route.IPv6 is { } ipv6)
                _ipv6.Add(ipv6, holder);
        }
    }
}
