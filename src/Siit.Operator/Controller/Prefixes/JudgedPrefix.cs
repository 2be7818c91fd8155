using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Hosting;

namespace Siit.Operator.Controller.Prefixes;

internal sealed record AcceptedPrefix(TranslationPrefixSpec Spec, long Generation, ValidPrefix Valid) : ValidSpec(Generation)
{
    public override Verdict Claim(HostClaims routes, string name) => routes.Claim(name, Valid.Settings, Spec.BorderRelay);
}

/// <summary>A TranslationPrefix, with the spec that its relays should run.</summary>
/// <param name="Accepted">The Accepted condition of the present spec.</param>
/// <param name="Running">The present spec if it is accepted, or else the last accepted spec.</param>
internal sealed record JudgedPrefix(PrefixResource Resource, ConditionState Accepted, AcceptedPrefix? Running)
{
    public string Name => Resource.Id.Name;

    public long Generation => Running?.Generation ?? 0;

    public RelaySet BorderRelays => new RelaySet(
        "border-relay", Name, AgentContract.BorderDaemonSetOf(Name), ["agent", "--translation-prefix", Name, .. XdpArguments])
    {
        HasFastPath = true,
        HasFlowTable = true,
        Placement = Running?.Spec.BorderRelay,
        Rollout = Running?.Spec.BorderRelay?.Rollout,
    }.Announcing(Running?.Spec.Announce);

    /// <summary>As arguments they are rolled out node by node. Some drivers reset a link that gains or loses its XDP program.</summary>
    private IEnumerable<string> XdpArguments =>
        (Running?.Spec.BorderRelay?.Xdp?.Interfaces ?? []).Distinct().Select(link => $"{XdpLinksOption.Flag}={link}");

    public bool HasBorderRelays => Running is not null && Running.Spec.BorderRelay?.Enabled != false;
}
