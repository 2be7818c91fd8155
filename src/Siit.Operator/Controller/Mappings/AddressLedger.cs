using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Controller.Mappings;

/// <summary>The addresses taken under one TranslationPrefix during one pass. The first mapping to claim an address gets it.</summary>
/// <param name="routes">The routes of all prefixes and domains, to which each granted mapping is added.</param>
internal sealed class AddressLedger(string prefix, ValidPrefix valid, AddressHistory history, HostClaims routes)
{
    // A refused mapping is judged again in every pass, so the search for mappings nested in its networks needs a bound.
    private const int MostNested = 1024;

    private static readonly ConditionState Faultless = ConditionState.True(ClusterReasons.Accepted);

    private readonly MappingClaims _claims = new(valid.AllowOverlap);
    private readonly HashSet<IPv4Prefix> _kept = [];
    private readonly HashSet<IPv4Address> _egress = [.. valid.Settings.Egress?.IPv4 ?? []];

    /// <summary>Whether the prefix has one relay at most, so that egress and balanced mappings can share an address.</summary>
    public bool HasSingleRelay { get; init; }

    /// <summary>Those that the spec names, or else those taken from the pools.</summary>
    public IReadOnlySet<IPv4Address> EgressAddresses => _egress;

    // First used after every mapping has kept what it holds.
    private RestingAddresses Resting => field ??= new(history, _kept);

    private PoolAllocator Allocator => field ??= new(valid.Settings, _claims, Resting, _egress);

    private SharedAddresses Shared => field ??= new(_claims);

    private BackendLedger Backends => field ??= new(_claims);

    /// <summary>Claims the IPv4 and IPv6 sides separately, so that an edit of one side never frees the other.</summary>
    public KeptAddresses Keep(AddressRequest request)
    {
        var mapping = request.Mapping;
        if (mapping.Status.TranslationPrefix != prefix)
            return new(request, request.IPv4, HasIPv4: false, HasIPv6: false, request.Warnings);

        var target = request.IsAdmissible ? request.Target : null;
        var isDisplaced = history.Displaces(mapping);
        var ipv4Claim = !isDisplaced && request.IPv4 is { } ipv4 && ipv4 == mapping.HeldIPv4 ? KeepIPv4(request, ipv4) : null;
        var ipv6Claim = target?.IPv6 is { } ipv6 ? KeepIPv6(mapping, ipv6) : null;
        var previousClaim = target?.Previous?.Address is { } previous ? KeepIPv6(mapping, new(previous)) : null;
        if (target?.Balanced is { } balanced)
            Backends.Keep(request, balanced);

        // An allocated address that cannot be kept is replaced. An address in the spec is asked for again.
        var hasIPv4 = ipv4Claim is { IsAccepted: true };
        if (hasIPv4)
            _kept.Add(request.IPv4!.Value);
        var wantedIPv4 = hasIPv4 || mapping.Spec.IPv4 is not null ? request.IPv4 : null;
        var warnings = Join(Join(request.Warnings, ipv4Claim), ipv6Claim);
        return new(request, wantedIPv4, hasIPv4, ipv6Claim is { IsAccepted: true }, warnings)
        {
            HasPrevious = previousClaim is { IsAccepted: true },
            IsDisplaced = isDisplaced,
        };
    }

    /// <summary>To be called after every mapping has kept its own. An address that a restore shows to be someone's is given up.</summary>
    public void KeepForEgress(IEnumerable<IPv4Prefix> allocated)
    {
        if (valid.Settings.Egress is not { IPv4.Count: 0 })
            return;

        var kept = allocated.Where(address => Allocator.CanGive(address) && !Allocator.IsHeld(address) && Resting.Find(address) is null);
        _egress.UnionWith(kept.Select(address => address.Address));
    }

    /// <summary>To be called after every mapping has been granted its own. Null if none is left.</summary>
    public IPv4Address? AllocateForEgress() => Allocator.PeekHighest() is { } address && _egress.Add(address) ? address : null;

    /// <summary>Gives a mapping that passed its checks all the addresses that it still lacks, or none of them.</summary>
    public Decision Grant(KeptAddresses kept)
    {
        if (kept.WantedIPv4 is { } wanted)
            return Grant(kept, wanted);

        var request = kept.Request;
        if (FormerAddressOf(request) is { } former)
        {
            var decision = Grant(kept, former);
            if (decision.Accepted.IsTrue || Shared.LacksTarget(request, former.Address))
                return decision;
        }

        if (Allocator.Peek() is { } free)
            return Grant(kept, free);
        if (ShareableEgress(request) is { } shared)
            return Grant(kept, shared);
        if (Allocator.PeekResting(request.Mapping.Id.Namespace) is not { } resting)
            return Decision.Refused(kept, PoolExhausted());

        var early = Grant(kept, resting);
        var warning = $"{resting} is given out before its rest is over, as TranslationPrefix {prefix} has no other address. " +
            $"Clients of namespace {Resting.Find(resting)!.Namespace} may still send to it";
        return early.Accepted.IsTrue ? early.WithWarning(ClusterReasons.RestCutShort, warning) : early;
    }

    /// <summary>The address that a mapping of this namespace and name had last, if it can have that again.</summary>
    public IPv4Prefix? FormerAddressOf(AddressRequest request)
    {
        var id = request.Mapping.Id;
        if (history.LastOf(id)?.Address is not { SuffixLength: 0 } address || !Allocator.CanGive(address))
            return null;
        if (Allocator.IsHeld(address))
            return Shared.HasRoomForOwner(request, address.Address) ? address : null;
        return Resting.Refuse(id.Namespace, address, mayOverlap: false) is null ? address : null;
    }

    /// <inheritdoc cref="BackendLedger.SettleEndpoints"/>
    public Decision SettleEndpoints(Decision decision) =>
        decision with { Target = Backends.SettleEndpoints(decision.Mapping.Id.Key, decision.Target!) };

    private Decision Grant(KeptAddresses kept, IPv4Prefix ipv4)
    {
        if (!kept.HasIPv4 && RefuseEgress(kept.Request, ipv4) is { } conflict)
            return Decision.Refused(kept, conflict);

        var canShare = SharedAddresses.CanShare(kept.Request.Mapping);
        if (canShare && Shared.RefuseMode(kept, ipv4.Address) is { } refusal)
            return Decision.Refused(kept, refusal);

        var decision = kept.Request.Target!.Balanced is null ? GrantWhole(kept, ipv4) : GrantPorts(kept, ipv4);
        if (canShare && decision.Accepted.IsTrue)
            Shared.Grant(kept, ipv4.Address);
        return decision;
    }

    private bool MayShareEgress(AddressRequest request) =>
        HasSingleRelay && request.Target!.Balanced is not null && valid.Settings.Egress is { IPv4.Count: > 0 };

    /// <summary>A named egress address in the pools that no mapping has, as on a server with one address.</summary>
    private IPv4Prefix? ShareableEgress(AddressRequest request) => !MayShareEgress(request) ? null : valid.Settings.Egress!.IPv4
        .Select(address => new IPv4Prefix(address))
        .Where(address => Allocator.CanGive(address) && !Allocator.IsHeld(address))
        .Where(address => Resting.Refuse(request.Mapping.Id.Namespace, address, mayOverlap: false) is null)
        .Cast<IPv4Prefix?>().FirstOrDefault();

    private ConditionState? RefuseEgress(AddressRequest request, IPv4Prefix ipv4) =>
        _egress.Count == 0 || MayShareEgress(request) || ipv4.Length == 0 || !_egress.Any(ipv4.Contains)
            ? null
            : ConditionState.False(Reasons.Conflict, $"spec.ipv4: {_egress.First(ipv4.Contains)} is an egress address. Only a balanced " +
                "mapping can share one, and only if spec.egress.ipv4 names it and the TranslationPrefix has a single relay");

    private Verdict? KeepIPv4(AddressRequest request, IPv4Prefix ipv4) =>
        SharedAddresses.CanShare(request.Mapping) && ipv4.SuffixLength == 0
            ? Shared.Keep(request, ipv4.Address)
            : _claims.Claim(request.Mapping.Id.Key, ipv4, null);

    private Verdict? KeepIPv6(MappingResource mapping, IPv6Prefix ipv6) =>
        ipv6 == mapping.HeldIPv6 || ipv6 == mapping.HeldPrevious ? _claims.Claim(mapping.Id.Key, null, ipv6) : null;

    private Decision GrantWhole(KeptAddresses kept, IPv4Prefix ipv4)
    {
        var request = kept.Request;
        var key = request.Mapping.Id.Key;
        var target = request.Target!;
        var ipv6 = target.IPv6;
        IPv4Prefix? newIPv4 = kept.HasIPv4 ? null : ipv4;
        var newIPv6 = kept.HasIPv6 ? null : ipv6;
        var hasNewAddress = newIPv4 is not null || newIPv6 is not null;
        var refusal = hasNewAddress ? RefuseConflict(request, newIPv4, newIPv6) : null;
        refusal ??= request.ForeignAddressRefusal ?? RefuseResting(kept);
        if (refusal is null && ipv6 is not null)
            refusal = routes.Claim(prefix, new Mapping(key, ipv4, ipv6.Value)).Refusal();
        if (refusal is not null)
            return Decision.Refused(kept, refusal);

        var newWarnings = hasNewAddress ? _claims.Claim(key, newIPv4, newIPv6).Warnings : [];
        var hasLostPrevious = target.Previous is not null && !kept.HasPrevious;
        return Accepted(kept, ipv4, hasLostPrevious ? target with { Previous = null } : target, newWarnings);
    }

    /// <summary>Grants a balanced mapping its ports and its spec.backends. A Service's endpoints are settled later, one by one.</summary>
    private Decision GrantPorts(KeptAddresses kept, IPv4Prefix ipv4)
    {
        var request = kept.Request;
        var key = request.Mapping.Id.Key;
        var target = Shared.WithoutTakenPorts(kept, ipv4.Address);
        if (target.Balanced!.Service is null && request.Mapping.IsBalancedAsWritten)
            target = Backends.WithoutTakenListed(key, target);

        var ports = target.Balanced!.Ports.ConvertAll(port => port.Key);
        var listed = target.Balanced.Service is null ? target.Balanced : null;
        var refusal = _claims.JudgePorts(key, ipv4.Address, ports).Refusal() ??
            (kept.HasIPv4 ? null : RefuseForeignOverlap(request, ipv4, null)) ??
            request.ForeignAddressRefusal ??
            RefuseResting(kept) ??
            (listed is null ? null : Backends.RefuseListed(key, listed)) ??
            routes.ClaimBalanced(prefix, key, ipv4.Address).Refusal();
        if (refusal is not null)
            return Decision.Refused(kept, refusal);

        if (listed is not null)
            Backends.GrantListed(key, listed);
        return Accepted(kept, ipv4, target, _claims.ClaimPorts(key, ipv4.Address, ports).Warnings);
    }

    private static IReadOnlyList<Fault> Join(IReadOnlyList<Fault> warnings, Verdict? claim) =>
        claim is { Warnings.Count: > 0 } ? [.. warnings, .. claim.Warnings] : warnings;

    private static Decision Accepted(KeptAddresses kept, IPv4Prefix ipv4, Target target, IReadOnlyList<Fault> newWarnings)
    {
        var accepted = kept.Warnings.Count + newWarnings.Count == 0
            ? Faultless
            : Faultless with { Message = ConditionMessages.Summary([.. kept.Warnings, .. newWarnings]) };
        return new(kept.Request.Mapping, kept.Request.Prefix, ipv4, accepted, target);
    }

    private ConditionState PoolExhausted() => ConditionState.False(ClusterReasons.PoolExhausted, valid.Settings.IPv4Pools.Count == 0
        ? $"TranslationPrefix {prefix} has no ipv4Pools to allocate from: add one, or set spec.ipv4"
        : $"every address in the ipv4Pools of TranslationPrefix {prefix} is in use{(Resting.HasAwaited ? " or is being restored" : "")}");

    /// <summary>Refuses an address in the spec that rests for another namespace. The allocator has its own rules.</summary>
    private ConditionState? RefuseResting(KeptAddresses kept) => kept is { HasIPv4: false, WantedIPv4: { } named, Request: var request }
        ? Resting.Refuse(request.Mapping.Id.Namespace, named, mayOverlap: valid.AllowOverlap && request.IsTrusted)
        : null;

    private ConditionState? RefuseConflict(AddressRequest request, IPv4Prefix? ipv4, IPv6Prefix? ipv6) =>
        _claims.Judge(request.Mapping.Id.Key, ipv4, ipv6).Refusal() ?? RefuseForeignOverlap(request, ipv4, ipv6);

    /// <summary>
    /// Even under allowOverlap, only a trusted namespace may overlap another namespace's mapping. A longer prefix would take
    /// addresses out of that mapping, and a shorter prefix would get its traffic whenever that mapping has no target.
    /// </summary>
    private ConditionState? RefuseForeignOverlap(AddressRequest request, IPv4Prefix? ipv4, IPv6Prefix? ipv6)
    {
        if (!valid.AllowOverlap || request.IsTrusted)
            return null;

        var ownKeys = $"{request.Mapping.Id.Namespace}/";
        var holder = _claims.HoldersOverlapping(ipv4, ipv6)
            .Where((key, index) => index >= MostNested || !key.StartsWith(ownKeys, StringComparison.Ordinal))
            .FirstOrDefault();
        return holder is null
            ? null
            : ConditionState.False(Reasons.Conflict, $"it overlaps mapping {holder}, which is allowed {MappingChecks.HowToTrust}");
    }
}
