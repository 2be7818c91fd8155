using System.Text.Json;
using Siit.Api.Resources;
using Siit.Operator.Framework;

namespace Siit.Operator.Agent;

/// <summary>The spec of a TranslationPrefix that the controller last accepted.</summary>
internal sealed record LivePrefix(ObjectId Id, long Generation, TranslationPrefixSpec Spec)
{
    public static LivePrefix? From(JsonElement item) => item.Read<TranslationPrefixSpec>("status", "acceptedSpec") is { } spec
        ? new(item.Id(), item.Number("status", "acceptedGeneration"), spec)
        : null;

    // A generation has one spec, and specs do not compare by value.
    public bool Equals(LivePrefix? other) => other is not null && Id == other.Id && Generation == other.Generation;

    public override int GetHashCode() => HashCode.Combine(Id, Generation);
}
