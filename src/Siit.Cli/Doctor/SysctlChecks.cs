using System.Net.Sockets;
using Siit.Linux.Netlink;

namespace Siit.Cli.Doctor;

/// <summary>The kernel settings that make a host a router. Names are written with slashes, since a link's may hold dots.</summary>
internal static class SysctlChecks
{
    private const string IPv4Forwarding = "net/ipv4/ip_forward";
    private const string IPv6Forwarding = "net/ipv6/conf/all/forwarding";

    public static IEnumerable<Finding> Forwarding(HostState host)
    {
        if (host.Sysctl.TryRead(IPv6Forwarding) is null)
            yield return Finding.Fail("this kernel runs without IPv6", "Take ipv6.disable=1 off the kernel's command line.");
        if (host.Sysctl.TryRead("net/ipv6/conf/default/disable_ipv6") == "1")
            yield return Finding.Fail("IPv6 is disabled on new links, such as a relay's", Set("net/ipv6/conf/default/disable_ipv6", 0));

        foreach (var (family, name) in new[] { ("IPv4", IPv4Forwarding), ("IPv6", IPv6Forwarding) })
        {
            if (host.Sysctl.TryRead(name) == "0")
                yield return ForwardingIsOff(host, family, name);
        }

        foreach (var device in host.Relays.Select(host.DeviceOf).OfType<Link>())
        {
            var (disabled, forwarding) = ($"net/ipv6/conf/{device.Name}/disable_ipv6", $"net/ipv4/conf/{device.Name}/forwarding");
            if (host.Sysctl.TryRead(disabled) == "1")
                yield return Finding.Fail($"IPv6 is disabled on {device.Name}", Set(disabled, 0));
            if (host.Sysctl.TryRead(forwarding) == "0" && host.Sysctl.Read(IPv4Forwarding) != "0")
                yield return Finding.Fail($"IPv4 that leaves {device.Name} is not forwarded", Set(forwarding, 1));
        }

        foreach (var link in host.Sysctl.Read(IPv4Forwarding) == "0" ? [] : host.UplinksOf(AddressFamily.InterNetwork))
        {
            var name = $"net/ipv4/conf/{link.Name}/forwarding";
            if (host.Sysctl.TryRead(name) == "0")
                yield return Finding.Warn($"IPv4 that arrives on {link.Name} is not forwarded", Set(name, 1));
        }
    }

    public static IEnumerable<Finding> ReversePathFilters(HostState host)
    {
        foreach (var device in host.Relays.Select(host.DeviceOf).OfType<Link>())
        {
            if (FilterOf(host, device) == ReversePathFilter.Strict)
            {
                yield return Finding.Fail(
                    $"the filter on {device.Name} is strict, and drops ICMP errors and other packets that the relay sends",
                    $"Find what changed it, such as systemd-sysctl. {Set(NameOfFilter(device.Name), 2)}");
            }
        }

        // With one link, every way back leads through it.
        var links = host.UplinksOf(AddressFamily.InterNetwork).ToList();
        foreach (var link in links.Count > 1 ? links : [])
        {
            var filter = FilterOf(host, link);
            var harm = "drops clients whose route leads out of another link";
            if (filter == ReversePathFilter.Strict)
            {
                yield return Finding.Warn($"the filter on {link.Name} is strict, and {harm}", Set(NameOfFilter(link.Name), 2));
            }
            else if (filter == ReversePathFilter.Loose &&
                !host.Addresses.Any(a => a.LinkIndex == link.Index && a.Address.AddressFamily == AddressFamily.InterNetwork))
            {
                yield return Finding.Warn(
                    $"{link.Name} has no IPv4 address, so even its loose filter {harm}",
                    $"Run: sysctl -w {NameOfFilter("all")}=0 {NameOfFilter(link.Name)}=0");
            }
        }
    }

    public static IEnumerable<Finding> RouterAdvertisements(HostState host)
    {
        foreach (var link in host.Uplinks)
        {
            // A relay that switches forwarding on raises accept_ra itself.
            var name = $"net/ipv6/conf/{link.Name}/accept_ra";
            if (host.Sysctl.TryRead(name) != "1" || host.Sysctl.TryRead($"net/ipv6/conf/{link.Name}/forwarding") != "1")
                continue;

            var fault = $"{link.Name} ignores router advertisements, since it forwards and accept_ra is 1";
            if (host.Routes.Any(route => route.LinkIndex == link.Index && route.Protocol == Route.RouterAdvertisementProtocol))
                yield return Finding.Fail($"{fault}: the routes that it learned from them will expire", Set(name, 2));
            else if (!host.HasDefaultRoute(AddressFamily.InterNetworkV6) && host.UplinksOf(AddressFamily.InterNetworkV6).Contains(link))
                yield return Finding.Warn($"{fault}, and there is no IPv6 default route", Set(name, 2));
        }
    }

    private static Finding ForwardingIsOff(HostState host, string family, string name) =>
        host.Relays.Any(relay => host.DeviceOf(relay) is not null)
            ? Finding.Fail($"{family} forwarding was switched off under a running relay", Set(name, 1))
            : host.Sysctl.CanWrite(name)
                ? Finding.Warn($"{family} forwarding is off", $"Start a Border Relay, which switches it on, or run: sysctl -w {name}=1")
                : Finding.Fail($"{family} forwarding is off, and this process may not switch it on", Set(name, 1));

    private static ReversePathFilter FilterOf(HostState host, Link link) => (ReversePathFilter)new[] { "all", link.Name }
        .Max(name => int.Parse(host.Sysctl.TryRead(NameOfFilter(name)) ?? "0"));

    private static string NameOfFilter(string link) => $"net/ipv4/conf/{link}/rp_filter";

    private static string Set(string name, int value) => $"Run: sysctl -w {name}={value}";
}
