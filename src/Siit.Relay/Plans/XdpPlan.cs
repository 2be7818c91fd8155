using System.Net;

namespace Siit.Relay.Plans;

/// <summary>The links on which a relay runs XDP, and the packets that need this host's conntrack and so must not take it.</summary>
internal sealed record XdpPlan(IReadOnlyList<string> Links)
{
    /// <summary>Packets to these networks are left to the kernel, before translation and after.</summary>
    public IReadOnlyList<IPNetwork> SparedDestinations { get; init; } = [];

    /// <summary>So are packets from these.</summary>
    public IReadOnlyList<IPNetwork> SparedSources { get; init; } = [];

    /// <summary>For the time in which a packet may meet either plan's table.</summary>
    public XdpPlan AlsoSparing(XdpPlan other) => this with
    {
        SparedDestinations = [.. SparedDestinations.Union(other.SparedDestinations)],
        SparedSources = [.. SparedSources.Union(other.SparedSources)],
    };

    public bool SparesLike(XdpPlan other) =>
        SparedDestinations.SequenceEqual(other.SparedDestinations) && SparedSources.SequenceEqual(other.SparedSources);
}

/// <summary>How XDP stands on one named link.</summary>
/// <param name="Fault">Why XDP does not both take and send packets there, with the cure. Null if it does.</param>
internal sealed record XdpLinkState(string Link, bool IsAttached, string? Fault);

/// <summary>How a relay's XDP stands.</summary>
internal sealed record XdpState(IReadOnlyList<XdpLinkState> Links)
{
    /// <summary>The program has a table, and its copy of the host's routes is current.</summary>
    public bool IsCurrent { get; init; }

    /// <summary>The entries in that copy.</summary>
    public int Routes { get; init; }

    /// <summary>The neighbours that XDP can send to.</summary>
    public int NextHops { get; init; }

    /// <summary>Each with the cure. The links' own faults are among them.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public bool IsActiveOn(XdpLinkState link) => IsCurrent && link.IsAttached;
}
