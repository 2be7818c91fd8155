using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>A firewall that drops every IPv6 packet whose source is not routed back by the link that it came in on.</summary>
public sealed class ReversePathRuleTests : EdgeLab
{
    private const string DedicatedIPv4 = "192.0.2.20", Neighbours = "-p icmpv6 --icmpv6-type neighbour-solicitation -j ACCEPT";

    private static readonly string Mappings =
        Manifest.Mapping("web", ServerIPv4, ServerIPv6) + Manifest.Mapping("extra", DedicatedIPv4, "2001:db8:12:34::20") + App;

    [Theory]
    [InlineData(Firewalls.Firewalld)]
    [InlineData("""
        nft 'add table ip6 early; add chain ip6 early raw { type filter hook prerouting priority -300; }
            add rule ip6 early raw fib saddr . iif oif missing drop'
        """)]
    [InlineData($"ip6tables-legacy -t raw -A PREROUTING {Neighbours}; ip6tables-legacy -t raw -A PREROUTING -m rpfilter --invert -j DROP")]
    [InlineData($"""
        ip6tables-nft -t mangle -A PREROUTING {Neighbours}
        ip6tables-nft -t mangle -A PREROUTING -m rpfilter --invert --validmark -j DROP
        """)]
    public void Shared_and_dedicated_addresses_direct_peers_and_the_border_relay_all_work(string firewall)
    {
        Array.ForEach([Lab.Server, Lab.Border, Pod], host => host.Sh(firewall));
        var peer = LaunchEdge(Pod, Mappings, "--mapping", "app");
        var edge = LaunchEdge(Lab.Server, Mappings, "--mapping", "web", "extra");
        StartBorder(Mappings);
        Array.ForEach([peer, edge], relay => relay.WaitUntilReady());
        var (inside, outside) = (new EchoServer(Lab.Server, "0.0.0.0"), new EchoServer(Client, ClientIPv4));

        Client.Sh($"ping -n -c 1 -w 20 {ServerIPv4}");
        Client.ConnectTcp(ServerIPv4).Echo(300_000);
        Client.ConnectTcp(DedicatedIPv4).Echo();
        Pod.ConnectTcp(ServerIPv4).Echo();
        Lab.Server.ConnectUdp(ClientIPv4).Echo(5000);
        var closed = Lab.Server.ConnectUdp(ClientIPv4, port: 9);
        closed.Send([1]);

        Assert.Equal(SocketError.ConnectionRefused, closed.ReceiveError());
        Assert.Equal([ClientIPv4, ClientIPv4, AppIPv4], inside.Peers);
        Assert.Equal([ServerIPv4], outside.Peers);
    }

    [Fact]
    public void A_stateful_forward_chain_sees_the_true_address_and_both_directions()
    {
        Pod.Sh($$"""
            {{Firewalls.Firewalld}}
            nft 'add table ip6 walls; add chain ip6 walls through { type filter hook forward priority 0; policy drop; }
                add rule ip6 walls through ip6 saddr {{AppIPv6}} accept
                add rule ip6 walls through ip6 daddr {{AppIPv6}} ct state established accept'
            """);
        StartRelays();
        _ = new EchoServer(Client, ClientIPv4);

        Pod.Sh($"ping -n -c 1 -w 20 {ClientIPv4}");
        Pod.ConnectTcp(ClientIPv4).Echo(300_000);
    }

    [Fact]
    public void Outbound_packets_are_rewritten_only_once_there_is_a_firewall()
    {
        StartRelays();
        _ = new EchoServer(Client, ClientIPv4);
        var connection = Pod.ConnectTcp(ClientIPv4);
        Assert.DoesNotContain("alias_before_raw", Pod.Sh("nft list ruleset"));

        Pod.Sh(Firewalls.Firewalld);

        connection.Echo();
        Assert.Contains("alias_before_raw", Pod.Sh("nft list ruleset"));
    }

    /// <summary>Recent kernels let no rule rewrite packets there, so the relay steers by a routing rule.</summary>
    [Fact]
    public void In_a_container_with_its_own_user_namespace()
    {
        var init = Node.Spawn("unshare", "--user", "--map-root-user", "--net", "sh", "-c", "echo entered >&2; exec sleep infinity");
        init.WaitForLog("entered");
        var container = Lab.AdoptHost("container", $"/proc/{init.Id}/ns/net");
        container.Sh($"ip link set lo up; sysctl -w net.ipv6.conf.default.accept_dad=0; {Firewalls.Firewalld}");
        TestKit.Labs.Lab.Attach(container, "2001:db8:12:c::1/64", Node, "2001:db8:12:c::fe/64");
        var mapping = Manifest.Mapping("app", AppIPv4, "2001:db8:12:c::1");
        StartBorder(mapping);
        var rules = container.Sh("ip -6 rule");
        RelayProcess Start() => RelayProcess.LaunchEdge(
            container, RelayProcess.Save(container, Prefix + mapping), ["--mapping", "app", "--datapath", "tun"],
            ["nsenter", $"--user=/proc/{init.Id}/ns/user", "--preserve-credentials"]).WaitUntilReady();
        var edge = Start();
        _ = new EchoServer(container, AppIPv4);

        Client.Sh($"ping -n -c 1 -w 20 {AppIPv4}");
        var connection = Client.ConnectTcp(AppIPv4);
        edge.Stop(TestKit.Processes.Signal.User2);
        edge = Start();
        connection.Echo(300_000);

        edge.Stop();
        Assert.Equal(rules, container.Sh("ip -6 rule"));
    }
}
