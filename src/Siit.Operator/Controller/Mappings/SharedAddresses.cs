using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>
/// The part of an <see cref="AddressLedger"/> for the IPv4 addresses of Services and of spec.backends, which one namespace can
/// share. Holding an address is apart from being served at it: a holder whose ports or mode clash is refused, and stays a holder.
/// </summary>
internal sealed class SharedAddresses(MappingClaims claims)
{
    private const string HowToShare = $"Services can share an address only if each has {ConditionMessages.RelayBalancing}";

    private readonly Dictionary<IPv4Address, Holders> _holders = [];

    public static bool CanShare(MappingResource mapping) => mapping.Spec is { ServiceRef: not null } or { Backends: not null };

    /// <summary>Claims the address in the mapping's status, and the ports that are served at it. Null if it is not kept.</summary>
    public Verdict? Keep(AddressRequest request, IPv4Address address)
    {
        // Only a mapping that names an address asks to share it.
        var mapping = request.Mapping;
        if (mapping.Spec.IPv4 is null && _holders.GetValueOrDefault(address)?.HasAllocation == true)
            return null;

        var verdict = claims.ClaimPorts(mapping.Id.Key, address, []);
        if (!verdict.IsAccepted)
            return null;

        var holders = Add(request, address);
        if (!request.IsAdmissible || holders.Blocking(request) is not null)
            return verdict;

        var servedPorts = request.Target!.Balanced?.Ports.Select(port => port.Key).Where(mapping.HoldsPort).ToList();
        var staysServed = servedPorts is null
            ? request.Target.IPv6 is not null && mapping.HeldIPv6 is not null
            : servedPorts.Count > 0 && claims.ClaimPorts(mapping.Id.Key, address, servedPorts).IsAccepted;
        if (staysServed)
            holders.Served ??= request;
        return verdict;
    }

    /// <summary>Refuses a mapping whose mode rules out sharing the address with those of its namespace that hold it.</summary>
    public ConditionState? RefuseMode(KeptAddresses kept, IPv4Address address)
    {
        var request = kept.Request;
        if (!_holders.TryGetValue(address, out var holders) || holders.First.Mapping.Id.Namespace != request.Mapping.Id.Namespace)
            return null;

        var rival = kept.HasIPv4 ? holders.Blocking(request) : request.Target!.Balanced is null ? holders.First : holders.Unbalanced;
        return rival is null
            ? null
            : ConditionState.False(Reasons.Conflict, $"spec.ipv4: {address} is already held by mapping {rival.Mapping.Id}. {HowToShare}");
    }

    /// <summary>Whether only mappings of the request's namespace that name the address hold it, so that its owner may come back.</summary>
    public bool HasRoomForOwner(AddressRequest request, IPv4Address address) =>
        CanShare(request.Mapping) && _holders.GetValueOrDefault(address) is { HasAllocation: false } holders &&
        holders.First.Mapping.Id.Namespace == request.Mapping.Id.Namespace;

    /// <summary>Whether the request or a holder still lacks its Service, so that nobody knows yet if the two can share.</summary>
    public bool LacksTarget(AddressRequest request, IPv4Address address) =>
        _holders.TryGetValue(address, out var holders) &&
        (request.Target is { IPv6: null, Balanced: null } || holders.Unbalanced is { Target.IPv6: null });

    /// <summary>A Service that is served on some ports stays so when it adds one that is taken: that port alone is left out.</summary>
    public Target WithoutTakenPorts(KeptAddresses kept, IPv4Address address)
    {
        var mapping = kept.Request.Mapping;
        var target = kept.Request.Target!;
        if (!kept.HasIPv4 || target.Balanced is not { Service: not null, Ports: var ports } ||
            ports.TrueForAll(port => mapping.HoldsPort(port.Key)))
        {
            return target;
        }

        var byRefusal = ports.ToLookup(port => claims.JudgePorts(mapping.Id.Key, address, [port.Key]).Refusal());
        var isServed = byRefusal[null].Any(port => mapping.HoldsPort(port.Key));
        return isServed ? target.CutTo(byRefusal[null], byRefusal.Select(group => group.Key).OfType<ConditionState>()) : target;
    }

    /// <summary>Notes a mapping that has been granted the address.</summary>
    public void Grant(KeptAddresses kept, IPv4Address address)
    {
        var holders = kept.HasIPv4 ? _holders[address] : Add(kept.Request, address);
        if (kept.Request.Target is { IPv6: not null } or { Balanced: not null })
            holders.Served ??= kept.Request;
    }

    private Holders Add(AddressRequest request, IPv4Address address)
    {
        if (!_holders.TryGetValue(address, out var holders))
            holders = _holders[address] = new(request);
        holders.HasAllocation |= request.Mapping.Spec.IPv4 is null;
        if (request.Target?.Balanced is null)
            holders.Unbalanced ??= request;
        return holders;
    }

    /// <summary>The mappings that hold one address.</summary>
    private sealed record Holders(AddressRequest First)
    {
        /// <summary>Whether one of them has the address from the pools, without naming it.</summary>
        public bool HasAllocation { get; set; }

        /// <summary>One that takes the whole address, or may do so once it has a target. No newcomer can join it.</summary>
        public AddressRequest? Unbalanced { get; set; }

        /// <summary>The first that is served at the address.</summary>
        public AddressRequest? Served { get; set; }

        /// <summary>The served mapping, if the request cannot be served beside it.</summary>
        public AddressRequest? Blocking(AddressRequest request) =>
            Served is { } served && !ReferenceEquals(served, request) &&
            (request.Target!.IPv6 is not null || (request.Target.Balanced is not null && served.Target!.Balanced is null))
                ? served
                : null;
    }
}
