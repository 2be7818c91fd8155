using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.Translation.Tables;

namespace Siit.Cli.Doctor;

/// <summary>Whether this host's links carry what a relay makes.</summary>
internal static class MtuCheck
{
    /// <summary>By how much an IPv6 header is longer than an IPv4 one.</summary>
    private const int Growth = 20;

    public static IEnumerable<Finding> Run(HostState host)
    {
        var faults = TooSmallForIPv6(host).Concat(host.Relays.SelectMany(relay => TooSmallForFragments(host, relay))).ToList();
        return faults.Count > 0 ? faults : [Summary(host)];
    }

    private static IEnumerable<Finding> TooSmallForIPv6(HostState host) =>
        from link in host.Uplinks
        where link.Mtu < TranslationSettings.MinimumIPv6Mtu
        select Finding.Warn(
            $"{link.Name} has an MTU of {link.Mtu}, too small for IPv6, whose senders cannot go below 1280",
            $"If the link can carry more, run: ip link set {link.Name} mtu 1280");

    // Their senders did not ask for path MTU discovery, and no IPv6 router will cut them further.
    private static IEnumerable<Finding> TooSmallForFragments(HostState host, ExpectedRelay relay) =>
        from way in relay.Servers.Select(server => WayTo(host, host.Netlink.Routes.Get(server.Network.Last.ToIPAddress()))).Distinct()
        let lowest = relay.Table!.Settings.LowestIPv6Mtu
        where way.Mtu < lowest
        select Finding.Fail(
            $"lowestIPv6Mtu of {relay.Name} is {lowest}, but the MTU by {way.Link} is {way.Mtu}: large IPv4 packets without DF are lost",
            $"Set lowestIPv6Mtu to {way.Mtu} or less, or raise the MTU.");

    private static (string? Link, int? Mtu) WayTo(HostState host, Route? route) =>
        host.LinkOf(route) is { } link ? (link.Name, Math.Min(link.Mtu, route!.Mtu ?? link.Mtu)) : default;

    private static Finding Summary(HostState host) => host.UplinksOf(AddressFamily.InterNetworkV6).MinBy(link => link.Mtu) is { } link
        ? Finding.Ok($"the narrowest IPv6 link, {link.Name}, has {link.Mtu}: IPv4 packets of up to {link.Mtu - Growth} bytes pass whole")
        : Finding.Ok("no link is too narrow");
}
