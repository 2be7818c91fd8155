using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Balancing;

namespace Siit.Operator.Controller.Mappings;

/// <summary>
/// The part of an <see cref="AddressLedger"/> for backends. A backend stays with the mapping whose status lists it, except among
/// the Services of one namespace. There the older Service gets it: slices change in any order, so the first to list a new pod is
/// a matter of chance.
/// </summary>
internal sealed class BackendLedger(MappingClaims claims)
{
    private readonly HashSet<string> _serviceMappings = [];
    private readonly Dictionary<BackendKey, (string Mapping, ushort Port)> _settled = [];

    /// <summary>Claims the backends in the mapping's status that it still asks for.</summary>
    public void Keep(AddressRequest request, BalancedTarget balanced)
    {
        var name = request.Mapping.Id.Key;
        if (balanced.Service is not null)
            _serviceMappings.Add(name);

        var held = balanced.Ports.Equals(request.Mapping.HeldPorts) ? null : ServedPort.BackendKeysOf(request.Mapping.HeldPorts);
        foreach (var port in balanced.Ports)
        {
            foreach (var backend in port.Backends.Where(backend => held?.Contains(port.KeyOf(backend)) != false))
                claims.ClaimBackend(name, port.Protocol, backend);
        }
    }

    /// <summary>The first conflict of spec.backends, which a new spec gets all of or none. Null if there is none.</summary>
    public ConditionState? RefuseListed(string name, BalancedTarget balanced) => Unclaimed(name, balanced)
        .Select(entry => claims.JudgeBackend(name, entry.Port.Protocol, entry.Backend).Refusal())
        .FirstOrDefault(refusal => refusal is not null);

    /// <summary>Leaves out those of spec.backends that another mapping has taken while they were left out for another cause.</summary>
    public Target WithoutTakenListed(string name, Target target)
    {
        if (RefuseListed(name, target.Balanced!) is not { } conflict)
            return target;

        var ports = target.Balanced!.Ports.Select(port => port.Keeping(backend =>
            claims.HolderOfBackend(port.Protocol, backend) == name || claims.JudgeBackend(name, port.Protocol, backend).IsAccepted));
        return target.CutTo(ports, [conflict]);
    }

    public void GrantListed(string name, BalancedTarget balanced)
    {
        foreach (var (port, backend) in Unclaimed(name, balanced))
            claims.ClaimBackend(name, port.Protocol, backend);
    }

    /// <summary>Leaves out the endpoints that the Service cannot have. Services must come oldest first, after all grants.</summary>
    public Target SettleEndpoints(string name, Target target)
    {
        ConditionState? firstCause = null;
        var ports = target.Balanced!.Ports.ConvertAll(port => port.Keeping(backend =>
        {
            var isTaken = TryTake(name, port, backend);
            if (!isTaken)
                firstCause ??= WhyLeftOut(name, port, backend);
            return isTaken;
        }));
        return firstCause is null ? target : target.CutTo(ports, [firstCause]);
    }

    private bool TryTake(string name, ServedPort port, Backend backend)
    {
        var isAvailable = claims.HolderOfBackend(port.Protocol, backend) is { } holder
            ? holder == name || (_serviceMappings.Contains(holder) && MappingClaims.ShareNamespace(name, holder))
            : claims.ClaimBackend(name, port.Protocol, backend).IsAccepted;
        return isAvailable && _settled.TryAdd(port.KeyOf(backend), (name, port.Port));
    }

    private ConditionState WhyLeftOut(string name, ServedPort port, Backend backend)
    {
        var socket = $"{PortText.Of(port.Protocol, backend.Port)} of {backend.Address}";
        var isSettled = _settled.TryGetValue(port.KeyOf(backend), out var winner);
        if (isSettled && winner.Mapping == name)
        {
            return ConditionState.False(Reasons.Conflict, $"ports {winner.Port} and {port.Port} both lead to {socket}, which is left " +
                $"out of the second: give each its own targetPort, or use {ConditionMessages.ProxyBalancing}");
        }

        return (isSettled ? winner.Mapping : claims.HolderOfBackend(port.Protocol, backend)) is { } holder
            ? ConditionState.False(ClusterReasons.BackendContested, $"{socket} is left out, since it is a backend of mapping {holder} " +
                $"and its replies can have only one IPv4 address and port: use another targetPort, or {ConditionMessages.ProxyBalancing}")
            : ConditionState.False(Reasons.Conflict,
                $"an endpoint is left out: {claims.JudgeBackend(name, port.Protocol, backend).Faults[0].Cause}");
    }

    private IEnumerable<(ServedPort Port, Backend Backend)> Unclaimed(string name, BalancedTarget balanced) =>
        from port in balanced.Ports
        from backend in port.Backends
        where claims.HolderOfBackend(port.Protocol, backend) != name
        select (port, backend);
}
