using System.Text.Json;
using Siit.Api.Resources;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

/// <summary>A TranslationPrefix.</summary>
internal sealed record PrefixResource(
    ObjectId Id, DateTimeOffset Created, long Generation, TranslationPrefixSpec Spec, PrefixStatus Status)
{
    public ValueList<UnknownName>? UnknownNames { get; init; }

    public static PrefixResource From(JsonElement item) => new(item.Id(), item.Created(), item.Generation(),
        item.Read<TranslationPrefixSpec>("spec") ?? new(), item.Read<PrefixStatus>("status") ?? new())
    {
        UnknownNames = Resources.UnknownNames.In(item, Kinds.Prefix),
    };
}

internal sealed record PrefixStatus
{
    /// <summary>What relays run. It stays through a bad edit, also for a relay that starts after the edit.</summary>
    public TranslationPrefixSpec? AcceptedSpec { get; init; }

    public long? AcceptedGeneration { get; init; }

    public string? Relays { get; init; }

    public ValueList<string>? Zones { get; init; }

    public string? BgpSessions { get; init; }

    /// <summary>By node, where the ready relays take each other's copies of Packet Too Big errors.</summary>
    public Labels? RelayAddresses { get; init; }

    public int Mappings { get; init; }

    public PoolUse? Pool { get; init; }

    public EgressStatus? Egress { get; init; }

    public long ObservedGeneration { get; init; }

    public ValueList<Condition> Conditions { get; init; } = [];
}

internal sealed record PoolUse(long Size, long Used)
{
    /// <summary>How many addresses are kept for their last owners. They do not count as used. Null for none.</summary>
    public long? Resting { get; init; }

    /// <summary>The first few of them. Every agent watches the prefix, so the whole list stays in the AddressBlocks.</summary>
    public ValueList<RestingAddress>? LongestResting { get; init; }
}

internal sealed record RestingAddress(string Address, string Namespace, DateTime Until);
