using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>Puts back the sysctls of a relay's own devices, which systemd-sysctl and network managers also write.</summary>
internal sealed class DeviceSettings(Sysctl sysctl, Links links, ILogger log)
{
    private const string HostWithoutIPv6 = "net/ipv6/conf/all/disable_ipv6";

    /// <summary>Writes by netlink, which works where /proc/sys is read-only.</summary>
    public void KeepIPv4(string device, int index)
    {
        string? Read(string link, string setting) => sysctl.TryRead($"net/ipv4/conf/{link}/{setting}");

        void PutBack(string setting, LinkSettings settings)
        {
            links.Set(index, settings);
            log.LogWarning("The setting {Setting} of {Device} was changed, and has been put back", setting, device);
        }

        if (Read(device, "forwarding") == "0")
            PutBack("forwarding", new() { IPv4Forwarding = true });
        if (Read(device, "accept_local") == "0")
            PutBack("accept_local", new() { AcceptLocal = true });

        // The larger of the device's value and that of "all" applies, and 1 is strict.
        if (Read(device, "rp_filter") is { } filter && (filter == "1" || (filter == "0" && Read("all", "rp_filter") == "1")))
            PutBack("rp_filter", new() { ReversePathFilter = ReversePathFilter.Loose });
    }

    /// <returns>Whether IPv6 was disabled, which takes the device's IPv6 routes and addresses.</returns>
    public bool KeepIPv6(string device)
    {
        var name = $"net/ipv6/conf/{device}/disable_ipv6";
        if (sysctl.TryRead(name) != "1")
            return false;

        // Then the other links have lost IPv6 as well, and enabling it here would only hide that.
        if (sysctl.TryRead(HostWithoutIPv6) == "1")
        {
            throw new LinuxException(
                Errno.NotSupported, $"use IPv6 on {device}", $"IPv6 is disabled on this host. Run: sysctl -w {HostWithoutIPv6}=0");
        }

        try
        {
            sysctl.Write(name, "0");
        }
        catch (LinuxException refusal)
        {
            throw new LinuxException(refusal.Errno, refusal.Attempt, $"IPv6 is disabled on {device}. On the host, run: sysctl -w {name}=0");
        }

        log.LogWarning("IPv6 was disabled on {Device}, and is enabled again", device);
        return true;
    }
}
