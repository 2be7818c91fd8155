using Siit.Linux.Forwarding;
using Siit.Relay.Network;
using Siit.Relay.Xdp;

namespace Siit.Cli.Doctor;

/// <summary>
/// Whether the links that relays name for XDP can have it, and whether a link still has the program of a relay that is gone.
/// </summary>
internal static class XdpCheck
{
    public static IEnumerable<Finding> Run(HostState host) => host.Relays.SelectMany(relay => Of(host, relay)).Concat(Leftovers(host));

    private static List<Finding> Of(HostState host, ExpectedRelay relay)
    {
        var links = relay.XdpLinks;
        if (links.Count == 0)
            return [];

        var faults = XdpSupport.FaultsOn(host.Netlink.Socket, relay.Device, links);
        var idle = (relay.Running?.Xdp?.Links ?? []).Where(link => !link.Active).Select(link => link.Link).ToList();
        if (faults.Count > 0)
            return faults.ConvertAll(fault => Finding.Warn($"relay {relay.Name}: {fault.Cause}", $"{fault.Cure}."));
        return idle.Count > 0
            ? [Finding.Warn(
                $"XDP of relay {relay.Name} is off on {string.Join(", ", idle)}", "The warnings of siit status give the cause.")]
            : [Finding.Ok(
                $"{string.Join(", ", links)} can have the XDP of relay {relay.Name}, whose packets then skip this host's firewall")];
    }

    private static IEnumerable<Finding> Leftovers(HostState host) =>
        from link in LinkDetails.List(host.Netlink.Socket)
        let owner = XdpSlots.OwnerOf(link)
        where owner is not null && host.Netlink.Links.Find(owner) is not { OpenQueues: > 0 }
        select Finding.Warn(
            $"{link.Link.Name} has the XDP program of {owner}, which is idle without that relay's process",
            "Start the relay again, or remove the program with siit cleanup.");
}
