using System.Net.Sockets;
using Siit.Linux;
using Siit.Relay.Border;
using Siit.Relay.Layer2;
using Siit.Relay.Network;
using Siit.Relay.Status;

namespace Siit.Cli.Doctor;

/// <summary>Whether the neighbours get an answer when they ask for a relay's addresses.</summary>
internal static class Layer2Check
{
    public static IEnumerable<Finding> Run(HostState host) => host.Relays.Where(relay => relay.Table is not null).SelectMany(relay =>
        relay.Running is { Layer2: { } links } running ? OfRunning(running, links) : OfPlanned(host, new(relay.Table!)));

    private static IEnumerable<Finding> OfRunning(RelayStatus relay, IReadOnlyList<Layer2LinkStatus> links)
    {
        if (links.Count == 0)
        {
            yield return Finding.Fail(
                $"relay {relay.Name} answers ARP on no link", "Set spec.borderRelay.ipv4Gateway, or name a link in spec.announce.layer2.");
        }

        foreach (var link in links)
        {
            yield return link.Members.Count == 0
                ? Finding.Fail($"no relay on {link.Link} stands for the addresses of {relay.Name}", "Run `siit status` for the cause.")
                : Finding.Ok($"relay {relay.Name} answers ARP on {link.Link}, among {string.Join(", ", link.Members)}");
            foreach (var warning in link.Warnings)
                yield return Finding.Fail(warning, "Look at the link with: tcpdump -eni LINK arp or ether proto 0x88b5");
        }
    }

    private static IEnumerable<Finding> OfPlanned(HostState host, BorderPlan plan)
    {
        HostLinks links = new(host.Netlink);
        var fitting = Layer2Plans.SubnetsAround(plan, links.Subnets, links.Addresses.Select(each => each.Address));
        if (plan.Layer2 is not { } layer2)
        {
            // The routes check has the same to say of IPv4.
            foreach (var subnet in fitting.Where(subnet => subnet.Network.BaseAddress.AddressFamily == AddressFamily.InterNetworkV6))
            {
                yield return Finding.Warn(
                    $"the prefix of relay {plan.Name} is inside {subnet.Network}, the subnet of link {links.Find(subnet.Link)?.Name}, " +
                    "where nobody answers neighbour discovery for it",
                    "Unless the servers have a route for it to this host, set spec.announce.layer2.");
            }

            yield break;
        }

        if (!Capabilities.Has(Capability.NetRaw))
            yield return Finding.Fail("announcing on layer 2 needs CAP_NET_RAW", "Give the relay that capability.");

        var gatewayLink = layer2.Translation.IPv4Gateway is { } gateway ? links.LinkOfGateway(gateway, layer2.Settings.Interfaces) : null;
        LinkChoice choice = new(links, layer2, fitting, gatewayLink);
        yield return choice.Choose() is [_, ..] chosen
            ? Finding.Ok($"relay {plan.Name} will answer ARP on {string.Join(", ", chosen.Select(link => link.Name))}")
            : Finding.Fail($"relay {plan.Name} has no link to answer ARP on", choice.ExplainNone());
    }
}
