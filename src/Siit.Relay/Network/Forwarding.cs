using Microsoft.Extensions.Logging;
using Siit.Linux;

namespace Siit.Relay.Network;

/// <summary>Makes the host a router, and remembers what that changed.</summary>
internal sealed class Forwarding(Sysctl sysctl, ILogger log)
{
    private const string IPv4 = "net/ipv4/ip_forward";
    private const string IPv6 = "net/ipv6/conf/all/forwarding";

    private readonly Stack<Change> _changes = new();

    /// <summary>Writes nothing where forwarding is already on, so a read-only /proc/sys will then do.</summary>
    public void SwitchOn()
    {
        SwitchOnIPv6();
        if (sysctl.Read(IPv4) == "0")
        {
            var links = sysctl.IPv4Interfaces().Append("default").Select(name => $"net/ipv4/conf/{name}/forwarding");
            Set(IPv4, "0", "1", links.Append("net/ipv4/conf/all/accept_redirects"));
        }
    }

    /// <inheritdoc cref="SwitchOn"/>
    public void SwitchOnIPv6()
    {
        if (sysctl.Read(IPv6) == "0")
        {
            // A router drops the routes that it learned from advertisements, unless accept_ra is 2. A link that already
            // forwards ignores advertisements, and must go on doing so.
            var links = sysctl.IPv6Interfaces().Append("default").Select(name => $"net/ipv6/conf/{name}").ToList();
            foreach (var link in links.Where(link => sysctl.TryRead($"{link}/forwarding") == "0"))
                Set($"{link}/accept_ra", "1", "2", []);
            Set(IPv6, "0", "1", links.SelectMany(link => (string[])[$"{link}/forwarding", $"{link}/force_forwarding"]));
        }
    }

    /// <summary>Undoes the changes, the last first, except where someone else has changed the setting since.</summary>
    public void Restore()
    {
        while (_changes.TryPop(out var change))
        {
            if (sysctl.TryRead(change.Name) != change.After)
                continue;

            sysctl.Write(change.Name, change.Before);
            foreach (var (name, before) in change.Overwritten)
            {
                if (before is not null && sysctl.TryRead(name) is { } now && now != before)
                    sysctl.Write(name, before);
            }
        }
    }

    /// <summary>Changes a setting, if it has the value that it is expected to have.</summary>
    public void Set(string name, string before, string after, IEnumerable<string> overwritten)
    {
        if (sysctl.TryRead(name) != before)
            return;

        Change change = new(name, before, after, overwritten.ToDictionary(other => other, sysctl.TryRead));
        sysctl.Write(name, after);
        _changes.Push(change);
        log.LogInformation("Set {Setting} to {Value}", name, after);
    }

    /// <param name="Overwritten">The settings that Linux writes whenever this one is written, with their old values.</param>
    private sealed record Change(string Name, string Before, string After, Dictionary<string, string?> Overwritten);
}
