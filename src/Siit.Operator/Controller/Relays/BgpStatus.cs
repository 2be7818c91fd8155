using Siit.Api;
using Siit.Api.Resources;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

/// <summary>The sessions of a fleet's relays, in the status of the resource that they run for.</summary>
/// <param name="Count">Healthy sessions and all sessions, as in "3/4".</param>
internal sealed record BgpStatus(string Count, ConditionState Peered)
{
    public const string ConditionType = "Peered";
    public const string SessionsEstablished = nameof(SessionsEstablished);
    public const string SessionsDown = nameof(SessionsDown);
    public const string NoSessions = nameof(NoSessions);

    /// <summary>Null for a resource that does not speak BGP.</summary>
    public static BgpStatus? Of(AnnounceSpec? announce, Fleet fleet)
    {
        if (announce?.Bgp is null)
            return null;

        var sessions = fleet.Reports.SelectMany(report => report.Sessions ?? [], (report, session) => (report.Node, session))
            .OrderBy(each => each.Node, StringComparer.Ordinal).ToList();

        // The message omits the session's state, which keeps changing while the session tries to come up.
        var faults = sessions.Where(each => !each.session.IsHealthy())
            .Select(each => PlainText.Of($"{each.Node} with {each.session.Peer}: {each.session.Message ?? "not established"}"))
            .ToList();
        var unused = string.Concat(BgpSession.MissingFamilies(sessions.Select(each => each.session))
            .Select(family => $", but no peer has enabled {family} routes"));
        return new($"{sessions.Count - faults.Count}/{sessions.Count}",
            sessions.Count == 0 ? ConditionState.False(NoSessions, "no relay has a BGP session yet")
            : faults.Count > 0 ? ConditionState.False(SessionsDown, ConditionMessages.Summary(faults))
            : ConditionState.True(SessionsEstablished, $"every BGP session is established{unused}"));
    }

    /// <summary>The condition, or none.</summary>
    public static (string, ConditionState)[] Conditions(BgpStatus? status) => status is null ? [] : [(ConditionType, status.Peered)];
}
