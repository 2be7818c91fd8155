using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Linux.Netlink;
using Siit.Linux.Tun;
using Siit.Relay.FastPath;
using Siit.Relay.Network;

namespace Siit.Cli.Doctor;

/// <summary>Whether this process may do what a relay does. Each check tries the real thing, and leaves nothing behind.</summary>
internal static class AccessChecks
{
    public static IEnumerable<Finding> Privileges()
    {
        yield return Capabilities.Has(Capability.NetAdmin)
            ? Finding.Ok("this process has CAP_NET_ADMIN")
            : Finding.Fail(
                "this process lacks CAP_NET_ADMIN, which a relay needs for its device and routes",
                "Run as root, or add NET_ADMIN to the capabilities of the container or the service.");
    }

    public static IEnumerable<Finding> Tun()
    {
        try
        {
            using var device = TunDevice.Create("doctor%d");
            return device.Offloads == TunOffloads.All
                ? [Finding.Ok("a TUN device can be made, with every offload")]
                : [Finding.Warn(
                    $"TUN devices lack these offloads, which costs speed: {TunOffloads.All & ~device.Offloads}",
                    "Use Linux 6.2 or later.")];
        }
        catch (LinuxException failure)
        {
            LinuxException bare = new(failure.Errno, failure.Attempt);
            return [Finding.Fail(bare.Message, $"{failure.Detail ?? "Look in the kernel's log for the cause"}.")];
        }
    }

    public static IEnumerable<Finding> Ebpf(HostState host)
    {
        var hasCapabilities = Capabilities.Has(Capability.NetAdmin) && Capabilities.Has(Capability.Bpf);
        yield return KernelSupport.WhyNot() is { } cause
            ? Finding.Warn(
                $"there is no kernel fast path, so relays are slower, and stop forwarding while they restart. {cause}",
                $"{(hasCapabilities ? "Put that right" : "Give the relay CAP_BPF and CAP_NET_ADMIN")}, or accept this with --datapath tun.")
            : Finding.Ok("the kernel accepts the fast path");

        foreach (var device in host.Relays.Select(host.DeviceOf).OfType<Link>())
        {
            EgressFilter filter = new(host.Netlink.Socket, device.Index);
            if (filter.IsAttached && filter.ListAhead() is [_, ..] ahead)
            {
                yield return Finding.Warn(
                    $"packets for {device.Name} meet {string.Join(", ", ahead)} before the fast path. siit status shows whether any reach it",
                    $"{KernelSupport.CureForProgramsAhead}.");
            }
        }

        foreach (var device in AbandonedDevices.List(host.Netlink))
        {
            yield return Finding.Warn(
                $"{device.Name} has no process: it passes TCP and UDP by its last table, and nothing else",
                "Start the relay again, or remove the device with siit cleanup.");
        }
    }
}
