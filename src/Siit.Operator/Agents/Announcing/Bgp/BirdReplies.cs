using Siit.Api;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>Reads the state of a session from the text that BIRD's control socket gives.</summary>
internal static class BirdReplies
{
    private const int LongestMessage = 256;

    /// <param name="details">The reply to "show protocols all" for this session.</param>
    public static BgpSession SessionIn(string peer, IReadOnlyList<string> details)
    {
        var lines = details.Select(line => line.Trim()).ToList();
        var state = Field(lines, "BGP state:") ?? BgpSession.Idle;
        if (state != BgpSession.Established)
        {
            var error = Field(lines, "Last error:");
            return new(peer, state, error is null ? null : PlainText.Of(error[..Math.Min(error.Length, LongestMessage)]));
        }

        ValueList<string> families = [.. BgpSession.AllFamilies.Where(family => Field(Channel(lines, family), "State:") == "UP")];

        // BIRD keeps such a session up, and announces nothing of that family.
        var stranded = families.Find(family => Field(Channel(lines, family), "BGP Next hop:") == "::");
        return new(peer, state, stranded is null ? null : NoNextHop(stranded)) { Families = families };
    }

    private static string NoNextHop(string family) => family == "IPv6"
        ? "IPv6 routes have no next hop: the link to the peer has no IPv6 address"
        : "IPv4 routes have no next hop: enable extended next hops (RFC 8950) on the peer, or set extendedNextHop to false " +
          $"and give the node an IPv4 address or the annotation {SpeakerNode.NextHopAnnotation}";

    private static List<string> Channel(List<string> lines, string family) =>
    [
        .. lines.SkipWhile(line => !line.Equals($"Channel {family}", StringComparison.OrdinalIgnoreCase)).Skip(1)
            .TakeWhile(line => !line.StartsWith("Channel ", StringComparison.Ordinal)),
    ];

    private static string? Field(List<string> lines, string name) =>
        lines.Find(line => line.StartsWith(name, StringComparison.Ordinal))?[name.Length..].Trim();
}
