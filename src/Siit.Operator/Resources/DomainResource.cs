using System.Text.Json;
using Siit.Api.Resources;
using Siit.Operator.Framework;

namespace Siit.Operator.Resources;

/// <summary>A SixRdDomain.</summary>
internal sealed record DomainResource(ObjectId Id, DateTimeOffset Created, long Generation, SixRdDomainSpec Spec, DomainStatus Status)
{
    public static DomainResource From(JsonElement item) => new(item.Id(), item.Created(), item.Generation(),
        item.Read<SixRdDomainSpec>("spec") ?? new(), item.Read<DomainStatus>("status") ?? new());
}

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
