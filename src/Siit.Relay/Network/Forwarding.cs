using Microsoft.Extensions.Logging;
using Siit.Linux;

namespace Siit.Relay.Network;

/// <summary>Makes the host a router, and remembers what that changed.</summary>
internal sealed class Forwarding(Sysctl sysctl, ILogger log)
{
    private const string IPv4 = "net/ipv4/ip_forward";
    private const string IPv6 = "net/ipv6/conf/all/forwarding";

    private readonly Stack<Change> _changes = new();

    // The forwarding sysctls, of IPv4 and IPv6, that have been on under this process.
    private readonly HashSet<string> _hasBeenOn = [];

    /// <summary>Writes nothing where forwarding is already on, so a read-only /proc/sys will then do.</summary>
    public void SwitchOn()
    {
        SwitchOnIPv6();
        SwitchOnIPv4();
    }

    /// <inheritdoc cref="SwitchOn"/>
    /// <returns>Whether it was off. Linux has then switched it on for every link.</returns>
    public bool SwitchOnIPv4() => Keep(IPv4, "IPv4", () =>
    {
        var links = sysctl.IPv4Interfaces().Append("default").Select(name => $"net/ipv4/conf/{name}/forwarding");
        Set(IPv4, "0", "1", links.Append("net/ipv4/conf/all/accept_redirects"));
    });

    /// <inheritdoc cref="SwitchOn"/>
    public void SwitchOnIPv6() => Keep(IPv6, "IPv6", () =>
    {
        // A router drops the routes that it learned from advertisements, unless accept_ra is 2. A link that ignored
        // advertisements because it forwarded must go on ignoring them, also if forwarding was off for a moment.
        var links = sysctl.IPv6Interfaces().Prepend("default").Select(name => $"net/ipv6/conf/{name}").ToList();
        foreach (var link in links.Where(link => !_hasBeenOn.Contains(IPv6) && sysctl.TryRead($"{link}/forwarding") == "0"))
            Set($"{link}/accept_ra", "1", "2", []);
        Set(IPv6, "0", "1", links.SelectMany(link => (string[])[$"{link}/forwarding", $"{link}/force_forwarding"]));
    });

    /// <summary>Undoes the changes, the last first, except where someone else has changed the setting since.</summary>
    public void Restore()
    {
        _hasBeenOn.Clear();
        while (_changes.TryPop(out var change))
        {
            if (sysctl.TryRead(change.Name) != change.After)
                continue;

            TryWrite(change.Name, change.Before);
            foreach (var (name, before) in change.Overwritten)
            {
                if (before is not null && sysctl.TryRead(name) is { } now && now != before)
                    TryWrite(name, before);
            }
        }
    }

    /// <summary>Changes a setting, if it has the value that it is expected to have.</summary>
    public void Set(string name, string before, string after, IEnumerable<string> overwritten)
    {
        if (sysctl.TryRead(name) != before)
            return;

        Change change = new(name, before, after, overwritten.ToDictionary(other => other, sysctl.TryRead));
        if (!TryWrite(name, after))
            return;

        // A setting that has to be changed again and again still goes back to how it was found.
        if (!_changes.Any(earlier => earlier.Name == name))
            _changes.Push(change);
        log.LogInformation("Set {Setting} to {Value}", name, after);
    }

    /// <returns>Whether the setting was off.</returns>
    private bool Keep(string name, string family, Action switchOn)
    {
        var wasOff = sysctl.Read(name) == "0";
        try
        {
            if (wasOff)
                switchOn();
        }
        catch (LinuxException refusal)
        {
            throw new LinuxException(refusal.Errno, refusal.Attempt, $"{family} forwarding is off. On the host, run: sysctl -w {name}=1");
        }

        if (!_hasBeenOn.Add(name) && wasOff)
            log.LogWarning("{Family} forwarding was switched off, and is on again. Look for {Setting} in /etc/sysctl.d", family, name);
        return wasOff;
    }

    /// <summary>False if the setting has just gone with its link.</summary>
    private bool TryWrite(string name, string value)
    {
        try
        {
            sysctl.Write(name, value);
            return true;
        }
        catch (LinuxException failure) when (failure.Errno == Errno.NoEntry)
        {
            return false;
        }
    }

    /// <param name="Overwritten">The settings that Linux writes whenever this one is written, with their old values.</param>
    private sealed record Change(string Name, string Before, string After, Dictionary<string, string?> Overwritten);
}
