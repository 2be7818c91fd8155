using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

/// <summary>One relay's session with one peer, as its RelayReport shows it.</summary>
/// <param name="State">As in RFC 4271 §8.2.2.</param>
/// <param name="Message">What is wrong, if that is known. A session can be established and still not carry every route.</param>
internal sealed record BgpSession(string Peer, string State, string? Message = null)
{
    public const string Established = nameof(Established);
    public const string Idle = nameof(Idle);

    public static readonly string[] AllFamilies = ["IPv4", "IPv6"];

    /// <summary>The address families that the peer has enabled. Null until the session is established.</summary>
    public ValueList<string>? Families { get; init; }

    public bool IsHealthy() => State == Established && Message is null;

    /// <summary>The families that no session carries. That may be intended, since a family can be routed some other way.</summary>
    public static IEnumerable<string> MissingFamilies(IEnumerable<BgpSession> sessions) =>
        AllFamilies.Except(sessions.SelectMany(session => session.Families ?? []));
}
