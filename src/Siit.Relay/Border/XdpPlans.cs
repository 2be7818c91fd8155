using System.Net;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;

namespace Siit.Relay.Border;

/// <summary>Finds the addresses of a Border Relay whose packets need NAT on this host.</summary>
internal static class XdpPlans
{
    public static XdpPlan? For(BorderPlan plan, IReadOnlyList<string> links)
    {
        if (links.Count == 0)
            return null;

        var hidden = plan.Layout.Hidden.Select(NetworkOf).ToList();
        var exits = plan.Layout.Exits.Select(exit => NetworkOf(exit.IPv4));
        var clusterIPs = (plan.Services?.All ?? []).Select(service => service.ClusterIP).Concat(plan.Services?.OtherClusterIPs ?? []);
        IPNetwork[] reserved = plan.Egress is null ? [] : [InternalAddresses.ReservedNetworkOf(plan.Table.Settings.Prefix!).ToIPNetwork()];
        return new(links)
        {
            SparedDestinations = [.. hidden, .. exits, .. reserved, .. clusterIPs.Select(address => new IPv6Prefix(address).ToIPNetwork())],
            SparedSources = [.. hidden, .. reserved],
        };
    }

    private static IPNetwork NetworkOf(IPv4Address address) => new IPv4Prefix(address).ToIPNetwork();
}
