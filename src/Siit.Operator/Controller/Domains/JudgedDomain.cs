using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.SixRd;

namespace Siit.Operator.Controller.Domains;

internal sealed record AcceptedDomain(SixRdDomainSpec Spec, long Generation, SixRdDomain Domain) : ValidSpec(Generation)
{
    public static AcceptedDomain? LastGood(DomainResource domain) =>
        domain.LastAccepted() is var (spec, generation, valid) ? new(spec, generation, valid) : null;

    public override Verdict Claim(HostClaims routes, string name) => routes.Claim(Domain, Spec.BorderRelay);
}

/// <summary>A SixRdDomain, with the spec that its relays should run.</summary>
internal sealed record JudgedDomain(DomainResource Resource, SpecChoice Choice)
{
    public string Name => Resource.Id.Name;

    public AcceptedDomain? Running => (AcceptedDomain?)Choice.Running;

    public long Generation => Running?.Generation ?? 0;

    public RelaySet BorderRelays => new RelaySet("6rd-relay", Name, $"siit-6rd-{Name}", ["6rd-agent", "--domain", Name])
    {
        Placement = Running?.Spec.BorderRelay,
        Rollout = Running?.Spec.BorderRelay?.Rollout,
    }.Announcing(Running?.Spec.Announce);

    public bool HasBorderRelays => Running is not null && Running.Spec.BorderRelay?.Enabled != false;

    /// <summary>Judges the domain by itself, for the <see cref="RouteJudge"/>.</summary>
    public static RouteClaimant ClaimantOf(DomainResource domain)
    {
        var verdict = DomainRules.Judge(domain.Id.Name, domain.Spec);
        var wanted = verdict.IsAccepted ? new AcceptedDomain(domain.Spec, domain.Generation, verdict.Value) : null;
        var accepted = verdict.Refusal() ?? ConditionState.True(ClusterReasons.Accepted, ConditionMessages.Summary(verdict.Warnings));
        return new(domain.Id, domain.Created, AcceptedDomain.LastGood(domain), wanted, accepted);
    }
}
