using System.Net;
using System.Net.Sockets;

namespace Siit.Cli.Doctor;

/// <summary>Every check, in the order in which they run. Scripts depend on their names.</summary>
internal static class Checkup
{
    private const int ListedPerCheck = 10;

    /// <summary>Each finding as soon as its check has run.</summary>
    public static IEnumerable<(string Check, Finding Finding)> Run(HostState host, IPAddress? target, string bpffsFolder) =>
        from check in OfHost(host, bpffsFolder).Concat(target is null ? [] : OfPath(new(host, target)))
        from finding in Run(check)
        select (check.Name, finding);

    private static Check[] OfHost(HostState host, string bpffsFolder) =>
    [
        new("capabilities", AccessChecks.Privileges),
        new("tun", AccessChecks.Tun),
        new("ebpf", () => AccessChecks.Ebpf(host)),
        new("xdp", () => XdpCheck.Run(host)),
        new("forwarding", () => SysctlChecks.Forwarding(host), "IPv4 and IPv6 are forwarded"),
        new("rp_filter", () => SysctlChecks.ReversePathFilters(host), "no reverse path filter is in the way"),
        new("accept_ra", () => SysctlChecks.RouterAdvertisements(host), "forwarding costs no route from a router advertisement"),
        new("firewall", () => FirewallCheck.Run(host), "no forward chain drops a relay's packets by default"),
        new("mtu", () => MtuCheck.Run(host)),
        new("big_tcp", () => BigTcpCheck.Run(host)),
        new("routes", () => RouteCheck.Run(host), "packets reach the relays, and none comes back to them"),
        new("layer2", () => Layer2Check.Run(host)),
        new("egress", () => EgressCheck.Run(host)),
        new("host_ports", () => HostPortCheck.Run(host)),
        new("flow_table", () => FlowTableCheck.Run(host, bpffsFolder), "no relay would lose a flow table in a restart"),
    ];

    private static Check[] OfPath(PathChecks path) =>
    [
        new("target", path.Reach),
        new("path_mtu", path.Mtu),
        new("fragments", path.Fragments),
        new("extension_headers", path.ExtensionHeaders),
    ];

    private static List<Finding> Run(Check check)
    {
        List<Finding> findings;
        try
        {
            findings = [.. check.Run().OrderByDescending(finding => finding.Level)];
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            return [Finding.Skip(failure.Message, "Put that right, and run this again.")];
        }

        if (findings.Count == 0 && check.AllWell is { } text)
            return [Finding.Ok(text)];
        return findings.Count <= ListedPerCheck ? findings :
        [
            .. findings[..ListedPerCheck],
            new(findings[ListedPerCheck].Level, $"and {findings.Count - ListedPerCheck} more", "Put these right, and run this again."),
        ];
    }

    /// <param name="AllWell">What to say if it finds nothing.</param>
    private sealed record Check(string Name, Func<IEnumerable<Finding>> Run, string? AllWell = null);
}
