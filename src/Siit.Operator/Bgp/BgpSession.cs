using Siit.Api;

namespace Siit.Operator.Bgp;

/// <summary>One relay's session with one peer, as its RelayReport shows it.</summary>
/// <param name="State">As in RFC 4271 §8.2.2.</param>
/// <param name="Message">What is wrong, if that is known. A session can be established and still not carry every route.</param>
internal sealed record BgpSession(string Peer, string State, string? Message = null)
{
    public const string Established = nameof(Established);
    public const string Idle = nameof(Idle);

    private const int LongestMessage = 256;

    public bool IsHealthy() => State == Established && Message is null;

    /// <param name="details">The reply to "show protocols all" for this session.</param>
    public static BgpSession Parse(string peer, IReadOnlyList<string> details)
    {
        var lines = details.Select(line => line.Trim()).ToList();
        var state = Field(lines, "BGP state:") ?? Idle;
        var message = state == Established ? FaultOf(lines, "IPv4") ?? FaultOf(lines, "IPv6") : Field(lines, "Last error:");
        return new(peer, state, message is null ? null : PlainText.Of(message[..Math.Min(message.Length, LongestMessage)]));
    }

    /// <summary>A family that the peer has not enabled is its own affair. One with no next hop is silently not announced.</summary>
    private static string? FaultOf(List<string> lines, string family)
    {
        var channel = lines.SkipWhile(line => !line.Equals($"Channel {family}", StringComparison.OrdinalIgnoreCase)).Skip(1)
            .TakeWhile(line => !line.StartsWith("Channel ", StringComparison.Ordinal)).ToList();
        if (Field(channel, "State:") != "UP" || Field(channel, "BGP Next hop:") != "::")
            return null;

        return family == "IPv6"
            ? "IPv6 routes have no next hop: the link to the peer has no IPv6 address"
            : "IPv4 routes have no next hop: enable extended next hops (RFC 8950) on the peer, or set extendedNextHop to false and " +
              $"give the node an IPv4 address or the annotation {SpeakerNode.NextHopAnnotation}";
    }

    private static string? Field(List<string> lines, string name) =>
        lines.Find(line => line.StartsWith(name, StringComparison.Ordinal))?[name.Length..].Trim();
}
