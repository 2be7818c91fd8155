using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Network;

/// <summary>
/// An IPv4 address that a relay is to serve, and that the host holds itself. Linux looks in its local table first, so packets
/// for that address never reach the relay.
/// </summary>
public sealed record HeldAddress(string Finding, string Cure)
{
    private static readonly IPv4Prefix Loopback = IPv4Prefix.Parse("127.0.0.0/8");

    /// <summary>The routes by which the host takes IPv4 packets for itself: one for each address, and any made by hand.</summary>
    public static IReadOnlyList<Route> LocalRoutes(RouteNetlink netlink) =>
        [.. netlink.Routes.List(AddressFamily.InterNetwork, Route.LocalTable).Where(IsLocal)];

    /// <summary>The held addresses among a table's mappings and its translatableIPv4.</summary>
    public static IEnumerable<HeldAddress> Of(TranslationTable table, IEnumerable<Route> localRoutes, RouteNetlink netlink) =>
        Find(localRoutes, held => ClaimOn(held, table), netlink);

    /// <summary>The address of a 6rd Border Relay, if it is held.</summary>
    public static IEnumerable<HeldAddress> Of(string domain, IPv4Address relay, IEnumerable<Route> localRoutes, RouteNetlink netlink) =>
        Find(localRoutes, held => held.Contains(relay) ? new($"borderRelayAddress of {domain}", relay) : null, netlink);

    public override string ToString() => $"{Finding}. {Cure}";

    internal static bool IsLocal(Route route) =>
        route is { Table: Route.LocalTable, Type: RouteType.Local, Destination.BaseAddress.AddressFamily: AddressFamily.InterNetwork };

    private static IEnumerable<HeldAddress> Find(IEnumerable<Route> localRoutes, Func<IPv4Prefix, Claim?> claimOn, RouteNetlink netlink)
    {
        foreach (var route in localRoutes)
        {
            if (claimOn(new(IPv4Address.From(route.Destination.BaseAddress), route.Destination.PrefixLength)) is not { } claim)
                continue;

            // An Edge Relay on this host holds its mapping's address in order to serve it.
            var link = route.LinkIndex is { } index ? netlink.Links.Find(index) : null;
            if (link is null || DeviceNames.IsRelayDevice(link) || netlink.Routes.Get(claim.Address.ToIPAddress())?.Type != RouteType.Local)
                continue;

            yield return new(
                $"{claim.Address} ({claim.Owner}) is this host's own address, on {link.Name}, so its packets never reach the relay",
                "Choose another address, or share this one by a mapping with ports. " +
                $"Or, if the host does not need this one, run: {Removal(route, link, netlink)}");
        }
    }

    private static Claim? ClaimOn(IPv4Prefix held, TranslationTable table)
    {
        // Every host holds the loopback network, which no relay serves. Leaving it out spares each new table a walk.
        if (Loopback.Contains(held))
            return null;

        var balanced = held.SuffixLength > 0 ? table.Balanced.FirstOrDefault(each => held.Contains(each.IPv4))
            : table.Balanced.HoldersOf(held.Address) is [var holder, ..] ? table.Balanced[holder]
            : null;
        if (balanced is not null)
            return new($"mapping {balanced.Name}", balanced.IPv4);

        var mapping = held.SuffixLength > 0 ? table.Mappings.FirstOrDefault(each => each.IPv4.Overlaps(held) && IsServed(each))
            : table.Mappings.Find(held.Address) is not MappingTable.NotFound and var index ? table.Mappings[index]
            : null;
        if (mapping is not null && IsServed(mapping))
            return new($"mapping {mapping.Name}", FirstInBoth(mapping.IPv4));

        return table.Settings.TranslatableIPv4.Where(held.Overlaps)
            .Select(network => new Claim($"translatableIPv4 {network}", FirstInBoth(network))).FirstOrDefault();

        bool IsServed(Mapping each) => !table.Settings.IsOnIPv4Side(each.IPv4, each.IPv6);

        IPv4Address FirstInBoth(IPv4Prefix network) => network.Length > held.Length ? network.Address : held.Address;
    }

    private static string Removal(Route route, Link link, RouteNetlink netlink)
    {
        // An address on the loopback link makes its whole subnet local.
        bool Causes(LinkAddress each) => each.LinkIndex == link.Index &&
            (route.Destination == new IPNetwork(each.Address, 32) || route.Destination == new IPNetwork(each.Address, each.PrefixLength));

        return route.Protocol == Route.KernelProtocol && netlink.Addresses.List().FirstOrDefault(Causes) is { } address
            ? $"ip address del {address.Address}/{address.PrefixLength} dev {link.Name}"
            : $"ip route del local {route.Destination} dev {link.Name}";
    }

    private sealed record Claim(string Owner, IPv4Address Address);
}
