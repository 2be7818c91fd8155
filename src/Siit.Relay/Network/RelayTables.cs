using Siit.Linux;
using Siit.Linux.Netfilter;

namespace Siit.Relay.Network;

/// <summary>A relay's nftables tables are named after its device, so they can be found when its process has gone.</summary>
internal static class RelayTables
{
    /// <summary>Tells a relay's table from one that merely has such a name.</summary>
    public const string Comment = "kept by a siit relay";

    /// <summary>No resource's name has an underscore, so this is no other relay's device.</summary>
    public static string EgressOf(string device) => $"{device}_egress";

    /// <summary>Every table that a relay can have, without its contents.</summary>
    public static NftTable[] AllOf(string device) =>
    [
        new(NftFamily.Inet, device, []), new(NftFamily.IPv6, device, []), new(NftFamily.IPv4, device, []),
        new(NftFamily.IPv6, EgressOf(device), []),
    ];

    /// <summary>Deletes the tables of every relay that has no device. A relay on the TUN path leaves them if it is killed.</summary>
    public static void RemoveOrphans(IEnumerable<string> devices)
    {
        try
        {
            using Nftables kernel = new();
            foreach (var device in kernel.FindTables(Comment).Select(name => name.Split('_')[0]).Except(devices))
                RemoveAbandoned(device);
        }
        catch (LinuxException)
        {
            // The kernel has no nftables.
        }
    }

    /// <summary>Deletes whatever tables a relay that has gone left under its device's name.</summary>
    public static void RemoveAbandoned(string device)
    {
        try
        {
            using Nftables kernel = new();
            Array.ForEach(AllOf(device), kernel.Delete);
        }
        catch (LinuxException)
        {
            // Then that relay could not write any either.
        }
    }
}
