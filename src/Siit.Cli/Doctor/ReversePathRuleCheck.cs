using System.Net.Sockets;
using Siit.Linux.Firewall;
using Siit.Translation.Addresses;

namespace Siit.Cli.Doctor;

/// <summary>
/// A host with a Border Relay routes the prefix into its own device. So a strict reverse path rule, such as firewalld's, drops a
/// packet from the prefix that another relay has translated for a server on this host or behind it.
/// </summary>
internal static class ReversePathRuleCheck
{
    // A cluster's mappings are many, and each costs a route lookup.
    private const int MostServers = 10_000;

    public static IEnumerable<Finding> Run(HostState host)
    {
        if (!host.HasDefaultRoute(AddressFamily.InterNetworkV6) || NftFilters.ListStrictReversePath() is not [var chain, ..])
            return [];

        var upstream = host.Routes
            .Where(route => route.Destination is { PrefixLength: 0, BaseAddress.AddressFamily: AddressFamily.InterNetworkV6 })
            .Select(route => route.LinkIndex).ToHashSet();
        bool IsBehind(IPv6Prefix server) =>
            host.Netlink.Routes.Get(server.Address.ToIPAddress()) is { } route && !upstream.Contains(route.LinkIndex);

        return
            from relay in host.Relays
            where relay.Table?.Settings.Prefix is not null
            from server in relay.Servers.Take(MostServers).Where(each => IsBehind(each.Network)).Take(1)
            select Finding.Warn(
                $"{chain} has a strict reverse path rule, which drops what other Border Relays send through this host to {server.Owner}",
                "With one relay, nothing. With more, set IPv6_rpfilter=no in firewalld.conf, or take the rule's \". iif\" out.");
    }
}
