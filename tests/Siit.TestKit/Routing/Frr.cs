using Siit.TestKit.Labs;

namespace Siit.TestKit.Routing;

/// <summary>Debian's FRR on a host of a lab: zebra and bgpd, configured through vtysh as a user would.</summary>
public sealed class Frr
{
    private readonly Host host;
    private readonly string folder;

    public Frr(Host host, string configuration)
    {
        this.host = host;

        // The daemons change to the user frr.
        folder = Directory.CreateDirectory(Path.Join(host.Lab.Folder, $"frr-{host}")).FullName;
        host.Sh($"chmod o+x {host.Lab.Folder}; chown frr {folder}");
        foreach (var daemon in (string[])["zebra", "bgpd"])
        {
            var process = host.Spawn(
                $"/usr/lib/frr/{daemon}", "--config_file=/dev/null", $"--pid_file={folder}/{daemon}.pid", $"--socket={folder}/zserv",
                $"--vty_socket={folder}", "--vty_port=0", "--log=stdout");
            process.WaitUntil(() => Ask("show daemons").Contains(daemon, StringComparison.Ordinal), $"{daemon} on {host}");
        }

        Configure(configuration);
    }

    /// <summary>Fails at any line that FRR does not know.</summary>
    public void Configure(string lines)
    {
        var file = Path.Join(folder, "lines.conf");
        File.WriteAllText(file, $"{lines}\n");
        host.Run("vtysh", $"--vty_socket={folder}", $"--inputfile={file}").Checked();
    }

    /// <summary>What vtysh prints.</summary>
    public string Ask(string command) => host.Run("vtysh", $"--vty_socket={folder}", $"--command={command}").Output;
}
