using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Mappings;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Statuses;

/// <summary>
/// A tenant can grow a mapping to the API server's size limit, so that any longer status is refused. These writes then remove what
/// the mapping has lost, with a status shorter than the stored one. Each is null unless the mapping's status was refused.
/// </summary>
internal static class Withdrawals
{
    /// <summary>Takes a mapping out of the table if it has lost an address, every endpoint under Local, or every source range.</summary>
    public static Write? Whole(MappingPlan plan, Snapshot snapshot)
    {
        var mapping = plan.Decision.Mapping;
        if (!IsRefused(mapping, snapshot) || !MustLeaveTable(plan.Decision))
            return null;

        return WriteOf(mapping, new()
        {
            TranslationPrefix = mapping.Status.TranslationPrefix,
            IPv4 = KeepsIPv4(plan.Decision) ? mapping.Status.IPv4 : null,
        });
    }

    /// <summary>
    /// Removes only the ports, backends, endpoints, pod and source ranges that a mapping has lost, so that a passing fault of the API
    /// server breaks no connection to the others. It has the plan's revision, and so belongs just before the plan's own write.
    /// </summary>
    public static Write? Partial(MappingPlan plan, Snapshot snapshot)
    {
        var decision = plan.Decision;
        var mapping = decision.Mapping;
        if (!IsRefused(mapping, snapshot) || MustLeaveTable(decision))
            return null;

        var stored = mapping.Status;
        var shorter = WithRemainingPods(decision) with
        {
            Service = RemainingService(decision),
            SourceRanges = RemainingRanges(decision),
            Ports = mapping.HeldPorts is { } held ? [.. Remaining(held, decision.Ports!).Select(port => port.ToStatus())] : null,
        };
        return shorter == stored ? null : WriteOf(mapping, shorter with { Revision = plan.Status.Revision });
    }

    private static MappingResourceStatus WithRemainingPods(Decision decision)
    {
        var mapping = decision.Mapping;
        var stored = mapping.Status;
        if (stored.Previous is not { } previous || !StillLeadsTo(decision, mapping.HeldPrevious))
            return stored with { Previous = null };
        if (StillLeadsTo(decision, mapping.HeldIPv6))
            return stored;

        var promoted = stored with { Pod = previous.Pod, Previous = null };
        return stored.IPv6 is null ? promoted with { RestrictedIPv6 = previous.IPv6 } : promoted with { IPv6 = previous.IPv6 };
    }

    private static bool StillLeadsTo(Decision decision, IPv6Prefix? held) =>
        held is not null && (held == decision.IPv6 || held == decision.Previous);

    private static ServiceTarget? RemainingService(Decision decision)
    {
        var stored = decision.Mapping.Status.Service;
        var wanted = decision.Target?.Service;
        if (stored?.Endpoints is not { } held)
            return stored;
        return wanted?.Endpoints is { } endpoints ? stored with { Endpoints = [.. held.Intersect(endpoints)] } : wanted;
    }

    private static ValueList<string>? RemainingRanges(Decision decision) =>
        decision is { Mapping.HeldSourceRanges: { } held, SourceRanges: { } wanted }
            ? [.. held.Where(wanted.Contains).Select(range => range.ToString())]
            : decision.Mapping.Status.SourceRanges;

    private static IEnumerable<ServedPort> Remaining(ValueList<ServedPort> held, ValueList<ServedPort> wanted) =>
        from port in held
        join other in wanted on port.Key equals other.Key
        let keys = ServedPort.BackendKeysOf([other])
        select port.Keeping(backend => keys.Contains(port.KeyOf(backend)));

    private static bool MustLeaveTable(Decision decision)
    {
        var mapping = decision.Mapping;
        var keepsIPv6 = mapping.HeldIPv6 is null ||
            StillLeadsTo(decision, mapping.HeldIPv6) || StillLeadsTo(decision, mapping.HeldPrevious);
        var keepsBalancing = mapping.HeldPorts is null || decision.Ports is not null;
        var keepsEndpoints = mapping.Status.Service?.Endpoints is null or [] || RemainingService(decision)?.Endpoints is not [];
        return !(KeepsIPv4(decision) && keepsIPv6 && keepsBalancing && keepsEndpoints && KeepsClients(decision));
    }

    private static bool KeepsIPv4(Decision decision) => decision.Mapping.HeldIPv4 is not { } held ||
        (decision.Prefix == decision.Mapping.Status.TranslationPrefix && decision.IPv4 == held);

    private static bool KeepsClients(Decision decision)
    {
        var mapping = decision.Mapping;
        if (mapping.Status.Revision is null || decision.SourceRanges is not { } ranges)
            return true;

        var isShownToOldRelays = decision.IsRestricted && mapping.Status.IPv6 is not null;
        return !isShownToOldRelays && mapping.HeldSourceRanges is { } held && (held.Count == 0 || held.Any(ranges.Contains));
    }

    private static bool IsRefused(MappingResource mapping, Snapshot snapshot) =>
        snapshot.Refusals.Count > 0 && snapshot.Refusals.ContainsKey(StatusWrites.KeyOf(mapping.Id));

    private static Write WriteOf(MappingResource mapping, MappingResourceStatus status) =>
        new(Kinds.Mapping, $"the withdrawal of {mapping.Id}", () => ApiRequest.SetStatus(Kinds.Mapping, mapping.Id, status))
        {
            IsOrdered = true,
        };
}
