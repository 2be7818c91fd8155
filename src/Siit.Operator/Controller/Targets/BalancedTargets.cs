using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Balancing;

namespace Siit.Operator.Controller.Targets;

/// <summary>Resolves spec.backends, and a Service under Relay, to ports that each have their own list of backends.</summary>
internal sealed class BalancedTargets(DrainingPods draining, PairBudget budget)
{
    public Target Resolve(MappingResource mapping, IReadOnlyList<BalancedPort> ports)
    {
        if (!budget.TrySpend(mapping.Id.Namespace, ports.Sum(port => Math.Max(port.Backends.Count, PairBudget.LeastForPort))))
            return OverBudget();

        var served = ports.Select(port => new ServedPort(port.Protocol, port.Port, [.. port.Backends])).OrderBy(port => port.Key);
        return new(null) { Balanced = new([.. served], mapping.Verdict.Value!.HasClientAffinity), Shortfalls = [] };
    }

    public Target Resolve(MappingResource mapping, ServiceResource service, IEnumerable<SliceResource> slices)
    {
        if (!budget.TrySpend(mapping.Id.Namespace, service.Ports.Count) || !budget.TrySpend(mapping.Id.Namespace, slices))
            return OverBudget();

        List<ConditionState> shortfalls = [];
        var usable = UsablePorts(service, shortfalls);
        if (usable.Count == 0)
            return Target.Missing($"Service {service.Id.Name} has no TCP or UDP port") with { Shortfalls = shortfalls };

        var targets = slices.SelectMany(slice => slice.Ports, (slice, port) => (Slice: slice, Port: port))
            .Where(target => target.Port.Number is > 0 and <= ushort.MaxValue)
            .ToLookup(target => (target.Port.Name, target.Port.Protocol));
        var renamed = BackendsUnderOldNames(service, targets);
        var ports = usable.Select(port => PortOf(mapping, port, targets[(port.Name, port.Protocol)], renamed))
            .OrderBy(port => port.Key)
            .ToList();
        if (!budget.TrySpend(mapping.Id.Namespace, ports.Sum(port => Math.Max(PairBudget.LeastForPort - port.Backends.Count, 0))))
            return OverBudget();

        var written = slices.Where(slice => !slice.IsSelectedBy(service)).SelectMany(slice => slice.Endpoints);
        return new(null)
        {
            Balanced = new([.. WithinLimits(ports, mapping, shortfalls)], service.HasClientAffinity)
            {
                Service = service,
                WrittenEndpoints = written.Select(endpoint => endpoint.Address).ToHashSet(),
            },
            Shortfalls = shortfalls,
        };
    }

    private static Target OverBudget() => PairBudget.Exceeded with
    {
        Shortfalls = [PairBudget.Exceeded.Unready! with { Reason = ClusterReasons.LimitExceeded }],
    };

    private static List<NamedPort> UsablePorts(ServiceResource service, List<ConditionState> shortfalls)
    {
        const int Most = BalancedMapping.MostPorts;
        var byUse = service.Ports.ToLookup(port => PortText.ProtocolOf(port.Protocol) is not null);
        if (byUse[false].Select(port => $"{port.Protocol} port {port.Number}").ToList() is [_, ..] others)
        {
            shortfalls.Add(ConditionState.False(ClusterReasons.UnsupportedProtocol,
                $"relays balance only TCP and UDP, and leave out {ConditionMessages.Summary(others, ", ")}"));
        }

        var usable = byUse[true].DistinctBy(port => (port.Protocol, port.Number)).ToList();
        if (usable.Count > Most)
        {
            shortfalls.Add(ConditionState.False(
                ClusterReasons.LimitExceeded, $"the Service has {usable.Count} ports, and only the first {Most} are served"));
        }

        return [.. usable.Take(Most)];
    }

    /// <summary>The endpoints at ports whose names the Service lacks. When a port is renamed, the slices follow one by one.</summary>
    private static ILookup<BackendKey, BackendState> BackendsUnderOldNames(
        ServiceResource service, ILookup<(string Name, string Protocol), (SliceResource Slice, NamedPort Port)> targets)
    {
        var backends =
            from alike in targets.ExceptBy(service.Ports.Select(port => (port.Name, port.Protocol)), alike => alike.Key)
            let protocol = PortText.ProtocolOf(alike.Key.Protocol)
            where protocol is not null
            from target in alike
            from endpoint in target.Slice.Endpoints
            select (Key: new BackendKey(endpoint.Address, protocol.Value, (ushort)target.Port.Number), endpoint.State);
        return backends.ToLookup(backend => backend.Key, backend => backend.State);
    }

    private ServedPort PortOf(
        MappingResource mapping,
        NamedPort named,
        IEnumerable<(SliceResource Slice, NamedPort Port)> targets,
        ILookup<BackendKey, BackendState> renamed)
    {
        ServedPort port = new(PortText.ProtocolOf(named.Protocol)!.Value, (ushort)named.Number, []);
        List<Backend> backends = [];
        foreach (var (slice, target) in targets)
            backends.AddRange(slice.Endpoints.Select(endpoint => new Backend(endpoint.Address, (ushort)target.Number, endpoint.State)));

        foreach (var held in mapping.HeldPorts?.Find(other => other.Key == port.Key)?.Backends ?? [])
        {
            foreach (var state in renamed[port.KeyOf(held)])
                backends.Add(held with { State = state });

            // Before Kubernetes 1.22 a slice loses an endpoint as soon as its pod starts to terminate.
            if (draining.WithAddress(held.Address) is { } pod && pod.Id.Namespace == mapping.Id.Namespace &&
                !backends.Exists(backend => backend.Address == held.Address))
            {
                backends.Add(held with { State = pod.IsReady ? BackendState.Terminating : BackendState.NotReady });
            }
        }

        // An endpoint that moves between slices is in both for a moment. Its best state sorts first, and is kept.
        backends.Sort((left, right) => (left.Address.Bits, left.Port, left.State).CompareTo((right.Address.Bits, right.Port, right.State)));
        foreach (var backend in backends)
        {
            if (port.Backends is not [.., var last] || last.Address != backend.Address || last.Port != backend.Port)
                port.Backends.Add(backend);
        }

        return port;
    }

    /// <summary>Keeps serving backends before others, and among each kind those in the status, so that no connection moves.</summary>
    private static List<ServedPort> WithinLimits(List<ServedPort> ports, MappingResource mapping, List<ConditionState> shortfalls)
    {
        var isOverTotal = ports.Sum(port => port.Backends.Count) > BalancedMapping.MostBackendPorts;
        var share = Math.Min(BalancedPort.MostBackends, BalancedMapping.MostBackendPorts / (isOverTotal ? ports.Count : 1));
        if (ports.TrueForAll(port => port.Backends.Count <= share))
            return ports;

        shortfalls.Add(ConditionState.False(ClusterReasons.LimitExceeded, $"only {share} endpoints of each port are used: the limits " +
            $"are {BalancedPort.MostBackends} for a port and {BalancedMapping.MostBackendPorts} for all ports together"));
        var held = ServedPort.BackendKeysOf(mapping.HeldPorts);
        return ports.ConvertAll(port => port.Keeping(port.Backends
            .OrderBy(backend => backend.State == BackendState.NotReady)
            .ThenByDescending(backend => held.Contains(port.KeyOf(backend)))
            .ThenBy(backend => backend.State)
            .Take(share)
            .ToHashSet()
            .Contains));
    }
}
