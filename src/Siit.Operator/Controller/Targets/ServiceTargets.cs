using Siit.Operator.Controller.Judging;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Targets;

/// <summary>Resolves a Service under Proxy to its cluster IP, and under the policy Local also to where the endpoints are.</summary>
internal sealed class ServiceTargets(AddressOwners owners, PairBudget budget)
{
    // The limit on endpoints times ports for one Service. They go into the mapping's status, which every relay watches.
    private const int MostEntries = 2048;

    private readonly Dictionary<(string, string), Target> _resolved = [];

    public Target Resolve(ServiceResource service, IEnumerable<SliceResource> slices)
    {
        var key = (service.Id.Namespace, service.Id.Name);
        return _resolved.GetValueOrDefault(key) ?? (_resolved[key] = Find(service, slices));
    }

    private Target Find(ServiceResource service, IEnumerable<SliceResource> slices)
    {
        var (@namespace, name, _) = service.Id;
        if (service.IsHeadless)
        {
            var cause = $"Service {name} is headless, and can use no IPv4 address without {ConditionMessages.RelayBalancing}";
            return Target.Missing(cause) with { IsUnusable = true };
        }

        if (service.ClusterIP is not { } address)
            return Target.Missing($"Service {name} has no IPv6 cluster IP, which it needs without {ConditionMessages.RelayBalancing}");
        if (service.IsLocal && !budget.TrySpend(@namespace, slices))
            return PairBudget.Exceeded;

        return new(
            new(address),
            slices.SelectMany(ServingIn).Any() ? null : Target.NotReady($"Service {name} has no ready endpoint"),
            Service: service.IsLocal
                ? new(name, ServiceTarget.Local, [.. Bounded(EndpointsOf(service, slices))])
                : new(name, ServiceTarget.Cluster))
        {
            // Endpoints that Kubernetes found by the Service's selector belong to the namespace, even those of hostNetwork pods.
            ForeignEndpoint = slices.Where(slice => !slice.IsSelectedBy(service))
                .SelectMany(ServingIn, (_, endpoint) => owners.FindForeign(new(endpoint.Address), @namespace))
                .FirstOrDefault(owner => owner is not null),
        };
    }

    private static IEnumerable<SliceEndpoint> ServingIn(SliceResource slice) => slice.Endpoints.Where(endpoint => endpoint.IsServing);

    /// <summary>Cuts the list to the limit. Every node gets one endpoint for each port before any node gets a second.</summary>
    private static IEnumerable<ServiceEndpoint> Bounded(IEnumerable<IEnumerable<ServiceEndpoint>> groups) => groups
        .SelectMany(alike => alike.Index())
        .OrderBy(turn => turn.Index)
        .Select(turn => turn.Item)
        .Take(MostEntries);

    /// <summary>
    /// For each node and port, the ready endpoints, or else the terminating ones that still serve, as kube-proxy has it (KEP-1669).
    /// Sorted, so that endpoints which only move between slices cause no write.
    /// </summary>
    private static IEnumerable<IEnumerable<ServiceEndpoint>> EndpointsOf(ServiceResource service, IEnumerable<SliceResource> slices) =>
        from slice in slices
        from target in slice.Ports
        join port in service.Ports on target.Name equals port.Name
        from endpoint in ServingIn(slice)
        where endpoint.Node.Length > 0
        orderby endpoint.Address.Bits, port.Number, port.Protocol
        let entry = new ServiceEndpoint(endpoint.Node, endpoint.Address.ToString(), port.Protocol, port.Number, target.Number)
        group (endpoint.State, Entry: entry) by (entry.Node, entry.Protocol, entry.Port) into alike
        let best = alike.Min(candidate => candidate.State)
        select alike.Where(candidate => candidate.State == best).Select(candidate => candidate.Entry).Distinct();
}
