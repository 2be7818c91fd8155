using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Controller.Mappings;

/// <summary>
/// The part of <see cref="MappingChecks"/> for the backends of a balanced mapping. It runs before any claim, so a namespace never
/// holds a backend that belongs to another.
/// </summary>
internal sealed class BackendChecks(AddressOwners owners, DrainingPods draining)
{
    public AddressRequest Check(AddressRequest request, TranslationSettings settings)
    {
        var target = request.Target!;
        var balanced = target.Balanced!;
        if (balanced.Service?.PortsWithOneTarget is { } rivals)
        {
            var cause = $"{rivals}, so their replies look alike: give each its own, or use {ConditionMessages.ProxyBalancing}";
            return request with { Refusal = request.Refusal ?? ConditionState.False(Reasons.Conflict, cause) };
        }

        var addresses = balanced.Ports.SelectMany(port => port.Backends, (_, backend) => backend.Address).Distinct().ToList();
        var allFit = MappingFit.JudgeBalanced(settings, null, addresses);
        if (!allFit.IsAccepted && balanced.Service is null)
            return request with { Refusal = request.Refusal ?? allFit.Refusal() };

        Dictionary<IPv6Address, Objection> objections = [];
        foreach (var address in addresses)
        {
            var misfit = allFit.IsAccepted ? null : MappingFit.JudgeBalanced(settings, null, [address]).Faults.SingleOrDefault();
            if (misfit is not null)
                objections.Add(address, new(ConditionState.False(misfit.Reason, $"an endpoint is left out: {misfit.Cause}")));
            else if (CheckOwner(request, address) is { } objection)
                objections.Add(address, objection);
        }

        if (objections.Count == 0)
            return request;

        var hasNothingLeft = balanced.Service is null && objections.Count == addresses.Count;
        var ports = balanced.Ports.Select(port => port.Keeping(backend => !objections.ContainsKey(backend.Address)));
        return request with
        {
            Target = target.CutTo(ports, objections.Values.Select(objection => objection.Cause).OfType<ConditionState>()),
            ForeignAddressRefusal = objections.Values.FirstOrDefault(objection => objection.RefusesMapping || hasNothingLeft)?.Cause,
        };
    }

    /// <summary>Null if the mapping's namespace may use the backend.</summary>
    private Objection? CheckOwner(AddressRequest request, IPv6Address address)
    {
        var @namespace = request.Mapping.Id.Namespace;
        var isWritten = request.Target!.Balanced!.IsWritten(address);
        var user = owners.FindForeign(new(address), @namespace);

        // A selector finds only the namespace's own pods, so this slice lags: the pod has gone, and another has its address.
        if (!isWritten && user == AddressOwners.ForeignPod)
            return new(null);
        if (request.IsTrusted)
            return null;

        // Another namespace's pod can inherit a dead backend's address. That must not stop a mapping that is being served.
        if (user is not null)
            return new(Foreign(address, user), RefusesMapping: isWritten && !request.Mapping.IsBalancedAsWritten);
        if (draining.WithAddress(address)?.Id.Namespace == @namespace ||
            owners.FindForeignOrReserved(new(address), @namespace) is not { } heir)
            return null;

        // The backend's own pod has gone, or has not been seen yet. That must not stop the other backends.
        return new(isWritten ? Foreign(address, heir) : null);
    }

    private static ConditionState Foreign(IPv6Address address, string owner) => ConditionState.False(
        ClusterReasons.ForeignAddress, $"backend {address} is {owner}, which can be mapped {MappingChecks.HowToTrust}");

    /// <summary>Leaves a backend out.</summary>
    /// <param name="Cause">Null where a slice and the pods only disagree for a moment.</param>
    private sealed record Objection(ConditionState? Cause, bool RefusesMapping = false);
}
