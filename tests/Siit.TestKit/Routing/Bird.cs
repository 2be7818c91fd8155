using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.TestKit.Routing;

/// <summary>BIRD 2 on a host of a lab.</summary>
public sealed class Bird
{
    private readonly Host host;

    /// <param name="folder">For its socket, bird.ctl. By default a new one.</param>
    public Bird(Host host, string configuration, string? folder = null)
    {
        this.host = host;
        Folder = Directory.CreateDirectory(folder ?? Path.Join(host.Lab.Folder, Path.GetRandomFileName())).FullName;
        var file = Path.Join(Folder, "start.conf");
        File.WriteAllText(file, configuration);
        Process = host.Spawn("bird", "-f", "-c", file, "-s", Socket);
        Process.WaitUntil(() => host.Run("birdc", "-s", Socket, "show status").ExitCode == 0, $"BIRD on {host}");
    }

    public string Folder { get; }

    public ChildProcess Process { get; }

    private string Socket => Path.Join(Folder, "bird.ctl");

    /// <summary>
    /// A router in AS 64500 that waits for these neighbours of AS 64512, and installs all that they announce as ECMP routes.
    /// It offers them its own routes, which they should not take.
    /// </summary>
    /// <param name="session">More lines for each session.</param>
    /// <param name="ipv4">Options of each IPv4 channel.</param>
    public static Bird StartRouter(
        Host host, IEnumerable<string> neighbours, string session = "",
        string ipv4 = "extended next hop;", string asn = "64512") =>
        new(host, $$"""
            log stderr { info, remote, warning, error, auth, fatal, bug };
            router id 203.0.113.1;
            protocol device {}
            protocol direct { ipv4; ipv6; }
            protocol bfd { interface "*" { interval 50 ms; }; }
            protocol kernel { merge paths; ipv4 { export where source = RTS_BGP; }; }
            protocol kernel { merge paths; ipv6 { export where source = RTS_BGP; }; }
            template bgp relay {
              local as 64500;
              passive;
              error wait time 1, 1;
              {{session}}
              ipv4 { import all; export where source = RTS_DEVICE; {{ipv4}} };
              ipv6 { import all; export where source = RTS_DEVICE; };
            }
            {{string.Join('\n', neighbours.Select(address => $"protocol bgp from relay {{ neighbor {address} as {asn}; }}"))}}
            """);

    /// <summary>What birdc prints.</summary>
    public string Ask(string command) => host.Run("birdc", "-s", Socket, command).Output;

    /// <summary>Ends its sessions and takes its routes out of the kernel.</summary>
    public void Stop()
    {
        Process.Send(Signal.Terminate);
        Process.WaitForExit();
    }
}
