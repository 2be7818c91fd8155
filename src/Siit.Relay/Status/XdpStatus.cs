using Siit.Relay.Hosting;

namespace Siit.Relay.Status;

/// <param name="Routes">The entries in XDP's copy of the host's routes.</param>
/// <param name="NextHops">The neighbours that XDP can send to.</param>
public sealed record XdpStatus(IReadOnlyList<XdpLinkStatus> Links, int Routes, int NextHops)
{
    internal static XdpStatus? Of(RelaySnapshot relay) => relay.Xdp is { } xdp
        ? new([.. xdp.Links.Select(link => new XdpLinkStatus(link.Link, xdp.IsActiveOn(link)))], xdp.Routes, xdp.NextHops)
        : null;
}

/// <param name="Active">The link has the relay's program, and its copy of the host's routes is current.</param>
public sealed record XdpLinkStatus(string Link, bool Active);
