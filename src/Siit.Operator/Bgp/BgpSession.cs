using Siit.Api;
using Siit.Operator.Framework;

namespace Siit.Operator.Bgp;

/// <summary>One relay's session with one peer, as its RelayReport shows it.</summary>
/// <param name="State">As in RFC 4271 §8.2.2.</param>
/// <param name="Message">What is wrong, if that is known. A session can be established and still not carry every route.</param>
internal sealed record BgpSession(string Peer, string State, string? Message = null)
{
    public const string Established = nameof(Established);
    public const string Idle = nameof(Idle);

    private const int LongestMessage = 256;

    private static readonly string[] AllFamilies = ["IPv4", "IPv6"];

    /// <summary>Those that the peer has enabled. Null until the session is established.</summary>
    public ValueList<string>? Families { get; init; }

    public bool IsHealthy() => State == Established && Message is null;

    /// <param name="details">The reply to "show protocols all" for this session.</param>
    public static BgpSession Parse(string peer, IReadOnlyList<string> details)
    {
        var lines = details.Select(line => line.Trim()).ToList();
        var state = Field(lines, "BGP state:") ?? Idle;
        if (state != Established)
        {
            var error = Field(lines, "Last error:");
            return new(peer, state, error is null ? null : PlainText.Of(error[..Math.Min(error.Length, LongestMessage)]));
        }

        ValueList<string> families = [.. AllFamilies.Where(family => Field(Channel(lines, family), "State:") == "UP")];

        // BIRD keeps such a session up, and announces nothing of that family.
        var stranded = families.Find(family => Field(Channel(lines, family), "BGP Next hop:") == "::");
        return new(peer, state, stranded is null ? null : NoNextHop(stranded)) { Families = families };
    }

    /// <summary>The families that none of them carries. That may be meant: those can be routed some other way.</summary>
    public static IEnumerable<string> MissingFamilies(IEnumerable<BgpSession> sessions) =>
        AllFamilies.Except(sessions.SelectMany(session => session.Families ?? []));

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
