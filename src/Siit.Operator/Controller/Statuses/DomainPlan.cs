using Siit.Operator.Controller.Domains;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Statuses;

/// <summary>The status that a SixRdDomain should have.</summary>
/// <param name="Lagging">The nodes whose relays have had the wrong settings for some time.</param>
internal sealed record DomainPlan(DomainResource Resource, Fleet Fleet, IReadOnlyList<string> Lagging, DomainStatus Status)
{
    public bool IsDue => Status != Resource.Status;

    public static DomainPlan For(JudgedDomain domain, Fleet fleet, PassClock clock)
    {
        var (resource, old, running) = (domain.Resource, domain.Resource.Status, domain.Running);
        var lagging = fleet.Lagging(new StoredTable(), clock);
        var bgp = BgpStatus.Of(running?.Spec.Announce, fleet);
        return new(resource, fleet, lagging, new()
        {
            // A generation has one spec. Reusing the stored spec object lets an unchanged status compare equal.
            AcceptedSpec = old.AcceptedGeneration == running?.Generation ? old.AcceptedSpec : running?.Spec,
            AcceptedGeneration = running?.Generation,
            DelegatedLength = running?.Domain.DelegatedLength,
            Relays = $"{fleet.Serving.Count}/{fleet.Desired}",
            Zones = fleet.Zones.Count > 0 ? fleet.Zones : null,
            BgpSessions = bgp?.Count,
            ObservedGeneration = resource.Generation,
            Conditions = old.Conditions.Next(resource.Generation, clock.Now,
                [.. FleetConditions.All(domain.Choice.Accepted, domain.HasBorderRelays, fleet, lagging), .. BgpStatus.Conditions(bgp)]),
        });
    }
}
