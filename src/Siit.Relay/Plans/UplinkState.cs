using System.Net;
using Siit.Translation.Addresses;

namespace Siit.Relay.Plans;

/// <summary>How a relay stands on its host's links.</summary>
internal sealed record UplinkState
{
    /// <summary>Null unless the relay announces on layer 2.</summary>
    public IReadOnlyList<LinkState>? Links { get; init; }

    /// <summary>The owner of an egress address that takes the calls of a relay that has none.</summary>
    public IPv6Address? EgressHop { get; init; }

    /// <summary>The host's subnets that hold addresses of the relay, for which nobody answers there.</summary>
    public IReadOnlyList<IPNetwork> UnansweredSubnets { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <param name="Members">The relays that stand for election on the link, this one included, in order.</param>
/// <param name="Addresses">How many IPv4 addresses this relay answers for.</param>
internal sealed record LinkState(string Link, IReadOnlyList<string> Members, int Addresses)
{
    public long Answers { get; init; }

    public long Announcements { get; init; }

    /// <summary>Frames in which a stranger used one of the addresses.</summary>
    public long Conflicts { get; init; }

    /// <summary>Another member, which can translate for this host while its own relay is gone.</summary>
    public (int Link, IPAddress Address)? StandIn { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];
}
