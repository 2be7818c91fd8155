using System.Text.RegularExpressions;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Routing;

public static partial class KernelRoutes
{
    /// <summary>The networks in table 7755, sorted.</summary>
    public static IReadOnlyList<string> Announced(this Host host) =>
        [.. host.Netlink.Routes.List(7755).Select(route => route.Destination.ToString()).Order(StringComparer.Ordinal)];

    public static void WaitForAnnounced(this Host host, params string[] networks) => Wait.Until(
        () => host.Announced().SequenceEqual(networks.Order(StringComparer.Ordinal)),
        () => $"{host} to announce [{string.Join(", ", networks)}], not [{string.Join(", ", host.Announced())}]");

    /// <summary>The gateways of the route that BIRD or FRR has installed for exactly this network, sorted.</summary>
    public static IReadOnlyList<string> NextHops(this Host router, string network) =>
    [
        .. Gateway().Matches(router.Sh(
                $"for by in bird bgp; do ip -{(network.Contains(':') ? 6 : 4)} route show exact {network} proto $by; done"))
            .Select(match => match.Groups[1].Value).Order(StringComparer.Ordinal),
    ];

    public static void WaitForNextHops(this Host router, string network, params IEnumerable<string> gateways) => Wait.Until(
        () => router.NextHops(network).SequenceEqual(gateways.Order(StringComparer.Ordinal)),
        () => $"{network} via [{string.Join(", ", gateways)}], not [{string.Join(", ", router.NextHops(network))}]",
        TimeSpan.FromMinutes(3));

    [GeneratedRegex(@"via (?:inet6 )?(\S+)")]
    private static partial Regex Gateway();
}
