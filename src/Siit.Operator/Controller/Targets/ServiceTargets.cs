using Siit.Operator.Controller.Inputs;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Targets;

/// <summary>Resolves serviceRef to the cluster IP, and under the policy Local also to where the endpoints are.</summary>
internal sealed class ServiceTargets(Snapshot snapshot, AddressOwners owners)
{
    /// <summary>The limit on endpoints times ports for each namespace in a pass, since a tenant controls both numbers.</summary>
    public const int MostPairs = 100_000;

    // The limit on endpoints times ports for one Service. They go into the mapping's status, which every relay watches.
    private const int MostEntries = 2048;

    private readonly Dictionary<(string, string), ServiceResource> _services =
        snapshot.Services.ToDictionary(service => (service.Id.Namespace, service.Id.Name));

    private readonly ILookup<(string, string), SliceResource> _slices =
        snapshot.Slices.ToLookup(slice => (slice.Namespace, slice.Service));

    private readonly Dictionary<(string, string), Target> _resolved = [];
    private readonly Dictionary<string, long> _pairsSpent = [];

    public Target Resolve(string @namespace, string name) =>
        _resolved.GetValueOrDefault((@namespace, name)) ?? (_resolved[(@namespace, name)] = Find(@namespace, name));

    private Target Find(string @namespace, string name)
    {
        if (!_services.TryGetValue((@namespace, name), out var service))
            return Target.Missing($"there is no Service {name}");
        if (service.ClusterIP is not { } address)
            return Target.Missing($"Service {name} has no IPv6 cluster IP");

        var slices = _slices[(@namespace, name)];
        if (service.IsLocal && !TrySpend(@namespace, slices.Sum(slice => (long)slice.Endpoints.Count * slice.Ports.Count)))
            return Target.Missing($"this namespace's Services with the policy Local have over {MostPairs} endpoints times ports");

        return new(
            new(address),
            slices.Any(slice => slice.Endpoints.Count > 0) ? null : Target.NotReady($"Service {name} has no ready endpoint"),
            Service: service.IsLocal
                ? new(name, ServiceTarget.Local, [.. Bounded(EndpointsOf(service, slices))])
                : new(name, ServiceTarget.Cluster))
        {
            // Endpoints that Kubernetes found by the Service's selector belong to the namespace, even those of hostNetwork pods.
            ForeignEndpoint = slices.Where(slice => !service.HasSelector || !slice.IsFromSelector)
                .SelectMany(slice => slice.Endpoints, (_, endpoint) => owners.FindForeign(new(endpoint.Address), @namespace))
                .FirstOrDefault(owner => owner is not null),
        };
    }

    private bool TrySpend(string @namespace, long pairs)
    {
        var spent = _pairsSpent.GetValueOrDefault(@namespace) + pairs;
        if (spent <= MostPairs)
            _pairsSpent[@namespace] = spent;
        return spent <= MostPairs;
    }

    /// <summary>Cuts the list to the limit. Every node gets one endpoint for each port before any node gets a second.</summary>
    private static IEnumerable<ServiceEndpoint> Bounded(IEnumerable<ServiceEndpoint> endpoints) => endpoints
        .GroupBy(endpoint => (endpoint.Node, endpoint.Protocol, endpoint.Port))
        .SelectMany(alike => alike.Index())
        .OrderBy(turn => turn.Index)
        .Select(turn => turn.Item)
        .Take(MostEntries);

    // Sorted, so that endpoints which only move between slices cause no write.
    private static IEnumerable<ServiceEndpoint> EndpointsOf(ServiceResource service, IEnumerable<SliceResource> slices) => (
        from slice in slices
        from target in slice.Ports
        join port in service.Ports on target.Name equals port.Name
        from endpoint in slice.Endpoints
        where endpoint.Node.Length > 0
        orderby endpoint.Address.Bits, port.Number, port.Protocol
        select new ServiceEndpoint(endpoint.Node, endpoint.Address.ToString(), port.Protocol, port.Number, target.Number))
        .Distinct();
}
