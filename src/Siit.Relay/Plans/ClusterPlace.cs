using Siit.Translation.Tables;

namespace Siit.Relay.Plans;

/// <summary>
/// What a relay in a cluster is told beside its table. It takes the place of the table's own egress and layer 2 settings.
/// </summary>
/// <param name="Group">The same on all relays of one TranslationPrefix, and on no others.</param>
internal sealed record ClusterPlace(string Node, string Group)
{
    public Layer2Settings? Layer2 { get; init; }

    public EgressPlan? Egress { get; init; }

    public bool SpeaksBgp { get; init; }
}
