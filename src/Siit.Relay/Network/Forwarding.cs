using Microsoft.Extensions.Logging;
using Siit.Linux;

namespace Siit.Relay.Network;

/// <summary>Makes the host a router, and remembers what that changed.</summary>
internal sealed class Forwarding(Sysctl sysctl, ILogger log)
{
    private const string IPv4 = "net/ipv4/ip_forward";
    private const string IPv6 = "net/ipv6/conf/all/forwarding";

    private readonly Stack<(string Name, string Before, string After)> _changes = new();

    /// <summary>Writes nothing where forwarding is already on, so a read-only /proc/sys will then do.</summary>
    public void SwitchOn()
    {
        if (sysctl.Read(IPv6) == "0")
        {
            // A router drops the routes that it learned from advertisements, unless accept_ra is 2.
            foreach (var name in sysctl.IPv6Interfaces().Append("default"))
                Change($"net/ipv6/conf/{name}/accept_ra", "1", "2");
            Change(IPv6, "0", "1");
        }

        Change(IPv4, "0", "1");
    }

    /// <summary>Undoes the changes, the last first, except where someone else has changed the setting since.</summary>
    public void Restore()
    {
        while (_changes.TryPop(out var change))
        {
            if (sysctl.TryRead(change.Name) == change.After)
                sysctl.Write(change.Name, change.Before);
        }
    }

    private void Change(string name, string before, string after)
    {
        if (sysctl.TryRead(name) != before)
            return;

        sysctl.Write(name, after);
        _changes.Push((name, before, after));
        log.LogInformation("Set {Setting} to {Value}", name, after);
    }
}
