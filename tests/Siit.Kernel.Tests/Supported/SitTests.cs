using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.Provider;

namespace Siit.Kernel.Tests.Supported;

/// <summary>Linux's own 6rd, which most home routers run, at the other end of the tunnel.</summary>
public sealed class SitTests : IDisposable
{
    private readonly Provider lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Our_relays_serve_an_edge_that_runs_sit()
    {
        RunSitAsEdge(lab.Edge, EdgeAddress, EdgeIPv6);
        RelayProcess.Start(lab.Outward, Domain());
        RelayProcess.Start(lab.Inward, Domain());

        ExchangeTraffic(lab.Lan, HostAddress, lab.Server, ServerAddress);
        lab.Edge.Sh($"ping -n -c 1 -w 50 {RelayIPv6}");
    }

    [Fact]
    public void Our_edge_works_with_relays_that_run_sit()
    {
        foreach (var relay in (Host[])[lab.Outward, lab.Inward])
        {
            relay.AddAddress("lo", $"{RelayAddress}/32");
            relay.SetSysctl("net/ipv6/conf/all/forwarding", "1");
            RunSit(relay, RelayAddress, RelayIPv6);
        }

        StartEdge(lab.Edge);

        ExchangeTraffic(lab.Lan, HostAddress, lab.Server, ServerAddress);
    }

    [Fact]
    public void Our_edge_and_one_that_runs_sit_talk_directly()
    {
        RunSitAsEdge(lab.OtherEdge, OtherEdgeAddress, $"{OtherEdgeIPv6}1");
        StartEdge(lab.Edge);

        ExchangeTraffic(lab.Lan, HostAddress, lab.OtherEdge, $"{OtherEdgeIPv6}1");
    }

    private static void RunSit(Host host, string ipv4, string ipv6) => host.Sh($"""
        ip tunnel add tunnel mode sit local {ipv4} ttl 64
        ip tunnel 6rd dev tunnel 6rd-prefix 2001:db8::/32 6rd-relay_prefix 192.0.2.0/24
        ip link set tunnel up mtu 1280
        ip address add {ipv6}/32 dev tunnel nodad
        """);

    private static void RunSitAsEdge(Host host, string ipv4, string ipv6)
    {
        host.SetSysctl("net/ipv6/conf/all/forwarding", "1");
        RunSit(host, ipv4, ipv6);
        host.Sh($"ip -6 route add default via ::{RelayAddress} dev tunnel");
    }

    /// <summary>Each end calls the other. A long ping is refused with the tunnel's MTU, so that the datagrams go as fragments.</summary>
    private static void ExchangeTraffic(Host one, string oneAddress, Host other, string otherAddress)
    {
        (Host From, Host To, string Address)[] calls = [(one, other, otherAddress), (other, one, oneAddress)];
        foreach (var (from, _, address) in calls)
            from.Run("ping", "-n", "-c", "1", "-w", "50", "-s", "1400", address);

        foreach (var (from, to, address) in calls)
        {
            _ = new EchoServer(to, address);
            from.Sh($"ping -n -c 1 -w 50 {address}");
            from.ConnectTcp(address).Echo(300_000);
            from.ConnectUdp(address).Echo(4000);
        }
    }
}
