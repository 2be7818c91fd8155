using Siit.TestKit;
using Siit.TestKit.Labs;

namespace Siit.Relay.Tests.Node;

/// <summary>All that a relay might change on a host, as lines of text: links, routes and every per-interface setting.</summary>
internal static class NetworkState
{
    public static HashSet<string> Of(Host host) =>
    [
        .. host.Netlink.Links.List().Select(link => $"link {link.Name}"),
        // The kernel's own come and go as it finishes with addresses and forwarding.
        .. host.Netlink.Routes.List().Where(route => route.Protocol != Siit.Linux.Netlink.Route.KernelProtocol)
            .Select(route => $"route {route}"),
        .. host.Run("grep", "-rs", "", "/proc/sys/net/ipv4/conf", "/proc/sys/net/ipv6/conf").Output.Split('\n'),
    ];

    public static void WaitFor(HashSet<string> expected, Host host) => Wait.Until(
        () => expected.SetEquals(Of(host)),
        () => $"the host to be as it was. Lost: {string.Join(", ", expected.Except(Of(host)))}. " +
            $"New: {string.Join(", ", Of(host).Except(expected))}");
}
