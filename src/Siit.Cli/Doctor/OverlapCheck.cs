using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.Relay.Border;
using Siit.Relay.Network;

namespace Siit.Cli.Doctor;

/// <summary>The part of the routes check that finds a relay's IPv4 addresses among the host's own, or among its neighbours'.</summary>
internal static class OverlapCheck
{
    public static IEnumerable<Finding> Run(HostState host, ExpectedRelay relay) =>
        Held(host, relay).Concat(relay.AnswersOnLayer2 ? [] : InsideSubnets(host, relay));

    private static IEnumerable<Finding> Held(HostState host, ExpectedRelay relay)
    {
        var localRoutes = HeldAddress.LocalRoutes(host.Netlink);
        var held = relay switch
        {
            { Table: { } table } => HeldAddress.Of(new BorderPlan(table).FitTo(host.OwnIPv4).Table, localRoutes, host.Netlink),
            { BorderRelayAddress: { } address } => HeldAddress.Of(relay.Name, address, localRoutes, host.Netlink),
            _ => [],
        };
        return held.Select(each => Finding.Fail(each.Finding, each.Cure));
    }

    /// <summary>Neighbours ask for such an address by ARP, and Linux answers only for its own unless it is told to.</summary>
    private static IEnumerable<Finding> InsideSubnets(HostState host, ExpectedRelay relay)
    {
        bool AnswersArp(string link) => host.Sysctl.TryRead($"net/ipv4/conf/{link}/proxy_arp") == "1";

        var served = relay.ServedNetworks.Select(mapping => mapping.Network).ToList();
        if (relay.BorderRelayAddress is { } relayAddress)
            served.Add(new(relayAddress.ToIPAddress(), 32));

        Networks own = new(relay.Routes);
        return
            from address in host.Addresses.DistinctBy(SubnetOf)
            where address is { Address.AddressFamily: AddressFamily.InterNetwork, PrefixLength: < 32 }
            let subnet = SubnetOf(address)
            let link = host.LinkOf(address)
            where link is { IsUp: true, IsLoopback: false } && own.Around(subnet) is null
            from inside in served.Where(network => subnet.Contains(network.BaseAddress) && !network.Contains(address.Address)).Take(1)
            where !AnswersArp("all") && !AnswersArp(link.Name)
            select Finding.Warn(
                $"{inside} of relay {relay.Name} is inside {subnet}, the subnet of link {link.Name}, where nobody answers ARP for it",
                $"Unless the router has a route for it to this host, {(relay.Table is null ? "" : "set spec.announce.layer2, or ")}" +
                $"run: {ConnectedSubnets.ProxyArpCommand(link.Name)}");
    }

    private static IPNetwork SubnetOf(LinkAddress address) => new(address.Address, address.PrefixLength);
}
