using System.Text.Json;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Translation.SixRd;

namespace Siit.Operator.Resources;

/// <summary>A SixRdDomain.</summary>
internal sealed record DomainResource(ObjectId Id, DateTimeOffset Created, long Generation, SixRdDomainSpec Spec, DomainStatus Status)
{
    public ValueList<UnknownName>? UnknownNames { get; init; }

    public static DomainResource From(JsonElement item) => new(item.Id(), item.Created(), item.Generation(),
        item.Read<SixRdDomainSpec>("spec") ?? new(), item.Read<DomainStatus>("status") ?? new())
    {
        UnknownNames = Resources.UnknownNames.In(item, Kinds.Domain),
    };

    /// <summary>The spec that the controller last accepted, and so the one that relays run.</summary>
    public RunningDomain? LastAccepted() =>
        Status is { AcceptedSpec: { } spec, AcceptedGeneration: { } generation } && DomainRules.Judge(Id.Name, spec).Value is { } valid
            ? new(spec, generation, valid)
            : null;
}

internal sealed record RunningDomain(SixRdDomainSpec Spec, long Generation, SixRdDomain Domain);

internal sealed record DomainStatus
{
    /// <inheritdoc cref="PrefixStatus.AcceptedSpec"/>
    public SixRdDomainSpec? AcceptedSpec { get; init; }

    public long? AcceptedGeneration { get; init; }

    public int? DelegatedLength { get; init; }

    public string? Relays { get; init; }

    public ValueList<string>? Zones { get; init; }

    public string? BgpSessions { get; init; }

    public long ObservedGeneration { get; init; }

    public ValueList<Condition> Conditions { get; init; } = [];
}
