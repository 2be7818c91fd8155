using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;

namespace Siit.Relay.Xdp;

/// <summary>Something that keeps packets from XDP.</summary>
internal sealed record XdpFault(string Cause, string Cure)
{
    public override string ToString() => $"{Cause}. {Cure}";
}

/// <summary>What XDP needs of a host.</summary>
internal static class XdpSupport
{
    // Older kernels have no multi-buffer XDP, or let only a process with CAP_PERFMON read a frame directly.
    private static readonly Version OldestKernel = new(6, 1);

    public static XdpFault? KernelFault => Environment.OSVersion.Version is var running && running < OldestKernel
        ? new($"XDP needs Linux {OldestKernel} or later, and this is {running.ToString(2)}", "Upgrade it, or name no link")
        : null;

    /// <summary>What keeps a relay's packets from XDP on these links, as far as that shows without attaching a program.</summary>
    public static List<XdpFault> FaultsOn(NetlinkSocket socket, string device, IReadOnlyList<string> names)
    {
        if (KernelFault is { } fault)
            return [fault];

        using XdpDrivers drivers = new();
        XdpLinks links = new(device, socket, drivers, new Sysctl());
        var view = links.Read(names);
        AddressFamily[] families = [AddressFamily.InterNetwork, AddressFamily.InterNetworkV6];
        return [.. links.Faults, .. families.SelectMany(family => new RouteView(socket, family, view).Faults)];
    }
}
