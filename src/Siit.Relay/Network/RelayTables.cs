using Siit.Linux;
using Siit.Linux.Netfilter;

namespace Siit.Relay.Network;

/// <summary>A relay's nftables tables are named after its device, so they can be found when its process has gone.</summary>
internal static class RelayTables
{
    public static readonly NftFamily[] Families = [NftFamily.Inet, NftFamily.IPv6];

    /// <summary>Deletes whatever tables a relay that has gone left under its device's name.</summary>
    public static void RemoveAbandoned(string device)
    {
        try
        {
            using Nftables kernel = new();
            foreach (var family in Families)
                kernel.Delete(new(family, device, []));
        }
        catch (LinuxException)
        {
            // Then that relay could not write any either.
        }
    }
}
