using System.Net.Sockets;
using Siit.Linux.Forwarding;
using Siit.Relay.FastPath;

namespace Siit.Cli.Doctor;

/// <summary>Whether super-packets above 64 KiB can reach a relay, and will then be cut into single segments.</summary>
internal static class BigTcpCheck
{
    private const int Usual = 65536;

    public static IEnumerable<Finding> Run(HostState host)
    {
        // They are made by a card's GRO, or by a pod that sends into a veth.
        var socket = host.Netlink.Socket;
        var links = LinkDetails.List(socket).Where(link => link.Link is { IsUp: true, IsLoopback: false }).ToList();
        var arriving = links.ConvertAll(link => link.FindPeer(socket) is { } peer
            ? (link.Link.Name, IPv4: Math.Max(link.LongestMerged.IPv4, peer.LongestIPv4Sent),
                IPv6: Math.Max(link.LongestMerged.IPv6, peer.LongestIPv6Sent))
            : (link.Link.Name, link.LongestMerged.IPv4, link.LongestMerged.IPv6));

        var toIPv4 = host.UplinksOf(AddressFamily.InterNetwork).Select(link => link.Name).ToHashSet();
        if (arriving.Find(link => link.IPv4 > Usual && toIPv4.Contains(link.Name)).Name is { } ipv4)
        {
            yield return Finding.Warn(
                $"IPv4 BIG TCP can arrive on {ipv4}. It goes to a relay's workers as single segments, which shorter packets overtake",
                $"Set gro_ipv4_max_size of that link, or gso_ipv4_max_size of its peer, to {Usual}.");
        }

        if (arriving.OrderByDescending(link => link.IPv6).FirstOrDefault() is not { IPv6: > Usual } largest)
            yield break;

        if (!KernelSupport.HasBigIPv4 || host.Relays.Any(relay => relay.Running?.Datapath == "tun"))
        {
            yield return Finding.Warn(
                $"IPv6 BIG TCP can arrive on {largest.Name}. Workers get it as single segments, at half the usual rate or less",
                $"Use the kernel fast path on Linux 6.3 or later, or set gso_max_size and gro_max_size to {Usual}.");
            yield break;
        }

        foreach (var link in links.Where(link => toIPv4.Contains(link.Link.Name) && link.LongestIPv4Sent < largest.IPv6))
        {
            yield return Finding.Warn(
                $"IPv6 BIG TCP can arrive on {largest.Name}, and {link.Link.Name} cuts it into single segments, which costs speed",
                $"If its card allows that, run: ip link set dev {link.Link.Name} gso_ipv4_max_size {largest.IPv6}");
        }
    }
}
