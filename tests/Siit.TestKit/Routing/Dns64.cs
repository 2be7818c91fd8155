using Siit.TestKit.Labs;

namespace Siit.TestKit.Routing;

/// <summary>Debian's unbound as a DNS64, set up by the lines in the manual, before a name server that has only an A record.</summary>
public static class Dns64
{
    public const string Name = "ipv4only.example.com";

    /// <summary>Both run on the host, and the first answers at the address.</summary>
    public static void Start(Host host, string address)
    {
        const int UpstreamPort = 5353;
        var fromManual = Checkout.Read("docs/egress.md").Split("```").Single(block => block.Contains("dns64-prefix"));
        var path = Path.Join(host.Lab.Folder, "unbound.conf");
        File.WriteAllText(path, $"""
            {fromManual[fromManual.IndexOf('\n')..]}
              interface: {address}
              username: ""
              chroot: ""
              pidfile: ""
              do-not-query-localhost: no
            forward-zone:
              name: .
              forward-addr: ::1@{UpstreamPort}
            """);
        host.Spawn(
            "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", $"--port={UpstreamPort}", "--bind-interfaces",
            "--listen-address=::1", "--local=/example.com/", $"--host-record={Name},{DataCentre.ClientIPv4}").WaitForLog("started");
        var unbound = host.Spawn("unbound", "-dd", "-c", path);
        unbound.WaitForLog("start of service");
    }

    /// <summary>Runs a shell script on a host whose programs ask that resolver, and returns its output.</summary>
    public static string ShWithResolver(this Host host, string resolver, string script)
    {
        var path = Path.Join(host.Lab.Folder, "resolv.conf");
        File.WriteAllText(path, $"nameserver {resolver}\n");
        return host.Run("unshare", "--mount", "sh", "-ec", $"mount --bind {path} /etc/resolv.conf; {script}").Checked();
    }
}
