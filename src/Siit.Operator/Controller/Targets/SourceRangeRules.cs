using System.Numerics;
using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>Finds the IPv4 clients that both a mapping and its Service admit. Whatever is in doubt admits nobody.</summary>
internal static class SourceRangeRules
{
    private static readonly ConditionState Applied = ConditionState.True(ClusterReasons.Applied);

    /// <summary>Null if every client is admitted.</summary>
    public static AdmittedClients? Combine(IPv4PrefixSet? own, ServiceRanges? service, EmbeddingPrefix? prefix)
    {
        const int Most = BalancingRules.MostSourceRanges;
        var ofService = service is null ? null : IPv4Of(service, prefix);
        var ranges = own is null || ofService is null ? own ?? ofService : Intersection(own, ofService);
        var fault = service?.Fault;
        if (ranges is null || (ranges is [{ Length: 0 }] && fault is null))
            return null;

        if (ranges.Count > Most)
        {
            fault ??= $"the mapping's and the Service's ranges have {ranges.Count} networks in common, and only {Most} admit clients";
            ranges = new(ranges.Take(Most));
        }

        if (ranges.Count > 0)
            return new(ranges, fault is null ? Applied : ConditionState.False(ClusterReasons.InvalidSourceRanges, fault));

        var cause = fault ?? (ofService!.Count == 0
            ? "the Service's source ranges are all IPv6, and outside the Translation Prefix"
            : "spec.sourceRanges and the Service's source ranges have no address in common");
        var reason = fault is null ? ClusterReasons.NoClientAdmitted : ClusterReasons.InvalidSourceRanges;
        return new(ranges, ConditionState.False(reason, $"no IPv4 client is admitted: {cause}"));
    }

    private static IPv4PrefixSet IPv4Of(ServiceRanges service, EmbeddingPrefix? prefix) => prefix is null || service.IPv6.Count == 0
        ? service.IPv4
        : new(service.IPv4.Concat(service.IPv6.Select(range => ClientsIn(range, prefix)).OfType<IPv4Prefix>()));

    /// <summary>The IPv4 hosts that a range inside the Translation Prefix stands for (RFC 6052 §2.2), or null.</summary>
    private static IPv4Prefix? ClientsIn(IPv6Prefix range, EmbeddingPrefix prefix)
    {
        if (!prefix.TryExtract(range.Address, out var first) || !prefix.TryExtract(range.Last, out var last))
            return null;

        // A range that sets bits of the reserved octet or of the suffix holds no client's address.
        return range.Contains(prefix.Embed(first))
            ? new(first, IPv4Prefix.MaxLength - BitOperations.PopCount(first.Bits ^ last.Bits))
            : null;
    }

    // Two networks are disjoint, or one lies inside the other.
    private static IPv4PrefixSet Intersection(IPv4PrefixSet left, IPv4PrefixSet right) =>
        new(left.Where(right.Contains).Concat(right.Where(left.Contains)));
}
