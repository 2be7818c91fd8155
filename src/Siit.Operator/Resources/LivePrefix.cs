using System.Text.Json;
using Siit.Api.Resources;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

/// <summary>The spec of a TranslationPrefix that the controller last accepted.</summary>
internal sealed record LivePrefix(ObjectId Id, long Generation, TranslationPrefixSpec Spec)
{
    /// <inheritdoc cref="PrefixStatus.RelayAddresses"/>
    public Labels RelayAddresses { get; init; } = [];

    public EgressStatus? Egress { get; init; }

    public static LivePrefix? From(JsonElement item) => item.Read<TranslationPrefixSpec>("status", "acceptedSpec") is { } spec
        ? new(item.Id(), item.Number("status", "acceptedGeneration"), spec)
        {
            RelayAddresses = item.Read<Labels>("status", "relayAddresses") ?? [],
            Egress = item.Read<EgressStatus>("status", "egress"),
        }
        : null;

    // A generation has one spec, and specs do not compare by value.
    public bool HasSpecOf(LivePrefix? other) => other is not null && Id == other.Id && Generation == other.Generation;

    public bool Equals(LivePrefix? other) => HasSpecOf(other) && RelayAddresses.Equals(other!.RelayAddresses) && Egress == other.Egress;

    public override int GetHashCode() => HashCode.Combine(Id, Generation);
}
