using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Removal;

/// <summary>
/// What a resource says once no controller keeps its status true. Only claims about relays change. Addresses and accepted specs
/// stay, so a new installation carries on from them.
/// </summary>
/// <param name="Status">The status of each condition that depends on relays, unless that is false already.</param>
/// <param name="Count">Takes the place of counts such as "3/3".</param>
internal sealed record LastStatus(string Status, string Reason, string Message, string Count)
{
    public static readonly LastStatus Uninstalled =
        new(Condition.False, ClusterReasons.Uninstalled, "siit has been uninstalled, so no relay runs", "0/0");

    /// <summary>Relays outlive their controller, but nobody can say for how long.</summary>
    public static readonly LastStatus NoController =
        new(Condition.Unknown, ClusterReasons.NoController, "the controller has been deleted, so nothing watches the relays", "unknown");

    /// <summary>Null if the resource makes no claim that has to go.</summary>
    public ApiRequest? RequestFor(ResourceKind kind, JsonElement item, DateTimeOffset now)
    {
        List<(string Path, object Value)> fields = [];
        var stored = item.Read<StoredStatus>("status") ?? new();
        if (stored.Conditions.Exists(IsClaim))
            fields.Add(("/status/conditions", stored.Conditions.ConvertAll(condition => Withdrawn(condition, now))));
        if (IsClaim(stored.Relays))
            fields.Add(("/status/relays", Count));
        if (IsClaim(stored.BgpSessions))
            fields.Add(("/status/bgpSessions", Count));

        var id = item.Id();
        return fields.Count == 0 ? null : ApiRequest.Set(kind, id, [.. fields]) with { Path = $"{kind.PathOf(id)}/status" };
    }

    private bool IsClaim(string? count) => count is not null && count != Count && count != Uninstalled.Count;

    private bool IsClaim(Condition condition) => condition.Status != Condition.False && condition.Reason != Reason &&
        condition.Type is not (ConditionTypes.Accepted or ConditionTypes.Balanced or ConditionTypes.SourceRangesApplied);

    private Condition Withdrawn(Condition condition, DateTimeOffset now) => IsClaim(condition)
        ? new(condition.Type, Status, Reason, Message, condition.ObservedGeneration, DateTime.UnixEpoch.AddSeconds(now.ToUnixTimeSeconds()))
        : condition;

    /// <summary>The fields that the statuses of all our kinds have in common.</summary>
    private sealed record StoredStatus
    {
        public string? Relays { get; init; }

        public string? BgpSessions { get; init; }

        public ValueList<Condition> Conditions { get; init; } = [];
    }
}
