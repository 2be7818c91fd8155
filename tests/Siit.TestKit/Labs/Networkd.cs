using Siit.TestKit.Processes;

namespace Siit.TestKit.Labs;

/// <summary>The real systemd-networkd on a host, with networkd.conf at its defaults.</summary>
public sealed class Networkd
{
    private const string LateLink = "late";

    private readonly Host host;

    /// <summary>Returns when networkd has read the host's state.</summary>
    /// <param name="link">The name of a link for it to manage.</param>
    /// <param name="settings">Lines of that link's [Network] section.</param>
    public Networkd(Host host, string link, params string[] settings)
    {
        this.host = host;
        var folder = Directory.CreateDirectory(Path.Join(host.Lab.Folder, "networkd")).FullName;
        File.WriteAllLines($"{folder}/link.network", ["[Match]", $"Name={link}", "[Network]", "IPv6AcceptRA=no", .. settings]);
        File.WriteAllLines($"{folder}/late.network", ["[Match]", $"Name={LateLink}", "[Network]", "ConfigureWithoutCarrier=yes"]);

        // A read-only /sys tells networkd that there is no udev to wait for. The folder is entered first, since it may lie under /run.
        var mounts = PrivateMounts.Wrapper($"""
            cd {folder}
            mount -t sysfs -o ro none /sys; mount -t tmpfs none /run; mount -t tmpfs none /etc/systemd
            install -D -m 644 -t /run/systemd/network ./*.network
            """);
        host.Spawn([.. mounts, "env", "SYSTEMD_LOG_TARGET=console", "/lib/systemd/systemd-networkd"]).WaitForLog("Enumeration completed");
    }

    /// <summary>Gives it a new link to configure, and returns when it has deleted the routing rules that it takes for foreign.</summary>
    public void ConfigureAnotherLink()
    {
        host.Sh($"ip -6 rule add priority 20000 lookup 99; ip link add {LateLink} type veth");
        Wait.Until(() => !host.Sh("ip -6 rule").Contains("lookup 99"), "networkd to delete foreign rules");
    }
}
