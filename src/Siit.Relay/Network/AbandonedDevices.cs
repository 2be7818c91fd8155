using Siit.Linux;
using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>The devices of relays whose process has gone. Their fast path is still forwarding, by the last table.</summary>
public static class AbandonedDevices
{
    public static IReadOnlyList<Link> List(RouteNetlink netlink) => [.. netlink.Links.ListOfKind("tun").Where(Includes)];

    /// <summary>Deletes them, and so their routes, programs, maps and rules. Returns their names.</summary>
    public static IReadOnlyList<string> Remove(RouteNetlink netlink, string? only = null)
    {
        List<string> removed = [];
        foreach (var device in List(netlink).Where(device => only is null || device.Name == only))
        {
            try
            {
                if (netlink.Links.Delete(device.Index))
                    removed.Add(device.Name);
                RelayTables.RemoveAbandoned(device.Name);
            }
            catch (LinuxException refusal) when (refusal.Errno == Errno.NotPermitted)
            {
                throw new LinuxException(refusal.Errno, $"remove {device.Name}", "That needs CAP_NET_ADMIN: run as root");
            }
        }

        // These outlast a device that went with its process.
        if (Capabilities.Has(Capability.NetAdmin))
        {
            SideRoutes.RemoveAbandoned(netlink, only);
            var present = netlink.Links.ListOfKind("tun").Select(link => link.Name).ToList();
            new XdpSlots(netlink.Socket).DetachAll(device => (only is null || device == only) && !present.Contains(device));
            if (only is null)
                RelayTables.RemoveOrphans(present);
            else if (!present.Contains(only))
                RelayTables.RemoveAbandoned(only);
        }

        return removed;
    }

    /// <summary>The alias tells a relay's device from one that merely has such a name.</summary>
    internal static string AliasFor(string role) => $"{DeviceNames.Stem} {role} relay";

    internal static bool Includes(Link link) => link.OpenQueues == 0 && link.Alias?.Split(' ') is [DeviceNames.Stem, _, "relay"];
}
