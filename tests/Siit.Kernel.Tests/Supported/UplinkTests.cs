using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Supported;

/// <summary>Links as servers have them, which need modules that a small kernel lacks.</summary>
public sealed class UplinkTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("kernel")]
    [InlineData("tun")]
    public void Both_families_share_a_bond_as_two_VLANs_and_connections_outlive_a_cut_cable(string datapath)
    {
        var (node, @switch) = (lab.AddHost("node"), lab.AddRouter("switch"));
        node.Sh($"for cable in a b; do ip link add name cable-$cable type veth peer cable-$cable netns {@switch.Namespace.Path}; done");
        foreach (var (host, last) in ((Host, int)[])[(@switch, 1), (node, 2)])
        {
            host.Sh($"""
                ip link add bond0 type bond mode balance-rr miimon 50
                ip link set cable-a master bond0; ip link set cable-b master bond0; ip link set bond0 up
                ip link add link bond0 name four up type vlan id 4; ip address add 198.51.100.{last}/24 dev four
                ip link add link bond0 name six up type vlan id 6; ip address add 2001:db8:ff::{last}/64 dev six nodad
                """);
        }

        var (client, server) = (lab.AddHost("far4"), lab.AddHost("far6"));
        Lab.Attach(client, $"{ClientIPv4}/24", @switch, $"{BorderIPv4}/24");
        Lab.Attach(server, $"{ServerIPv6}/64", @switch, $"{BorderIPv6}/64");
        @switch.AddRoute(Pool, "198.51.100.2");
        @switch.AddRoute(Prefix, "2001:db8:ff::2");
        node.AddRoute("0.0.0.0/0", "198.51.100.1");
        node.AddRoute("::/0", "2001:db8:ff::1");
        node.SetSysctl("net/ipv4/conf/all/rp_filter", "1");
        _ = new EchoServer(server, ServerIPv6);
        var relay = RelayProcess.Start(node, Manifests(), "--datapath", datapath);

        var connection = client.ConnectTcp(ServerIPv4);
        connection.Echo(500_000);
        client.ConnectUdp(ServerIPv4).Echo(4000);
        @switch.Sh("ip link set cable-a down");
        connection.Echo(500_000);

        Assert.True(relay.IsReady);
        Assert.Equal(datapath == "kernel", relay.Scrape().Sum("siit_fast_path_packets_total") > 1000);
        Assert.Equal(0, node.Run(Product.Siit, "doctor").ExitCode);
    }

    [Fact]
    public void An_Edge_Relay_answers_for_its_address_on_a_VLAN_of_a_bond()
    {
        var host = lab.AddHost("host");
        Lab.Link(host, lab.Border);
        lab.Border.Sh("ip link add link host name six up type vlan id 6; ip address add 2001:db8:ff::1/64 dev six nodad");
        host.Sh("""
            ip link add bond0 type bond mode active-backup; ip link set border down; ip link set border master bond0; ip link set bond0 up
            ip link add link bond0 name six up type vlan id 6; ip address add 2001:db8:ff::2/64 dev six nodad
            ip route add default via 2001:db8:ff::1
            """);
        var manifests = Manifests().Replace(ServerIPv6, "2001:db8:ff::46");
        RelayProcess.Start(lab.Border, manifests);
        RelayProcess.LaunchEdge(host, RelayProcess.Save(host, manifests), ["--mapping", "web"]).WaitUntilReady();
        var server = new EchoServer(host, ServerIPv4);

        lab.Client.ConnectTcp(ServerIPv4).Echo(200_000);

        Assert.Equal([ClientIPv4], server.Peers);
    }

    [Theory]
    [InlineData("kernel")]
    [InlineData("tun")]
    public void A_stream_and_fragments_arrive_whole_over_a_path_that_loses_and_reorders(string datapath)
    {
        RelayProcess.Start(lab.Border, Manifests(), "--datapath", datapath);
        _ = new EchoServer(lab.Server, ServerIPv6);
        Host[] ends = [lab.Client, lab.Server];
        foreach (var end in ends)
        {
            // Super-packets would be lost or delayed whole.
            end.DisableOffloads(lab.Border);
            end.Sh("tc qdisc add dev border root netem delay 5ms reorder 25% loss 2% limit 10000");
        }

        lab.Client.ConnectTcp(ServerIPv4).Echo(1_000_000);

        foreach (var end in ends)
        {
            Assert.Matches("dropped [1-9]", end.Sh("tc -s qdisc show dev border"));
            Assert.Matches(@"TcpExtTCPOFOQueue +[1-9]", end.Sh("nstat -asz TcpExtTCPOFOQueue"));
            Assert.Matches(@"TcpInCsumErrors +0 ", end.Sh("nstat -asz TcpInCsumErrors"));
            end.Sh("tc qdisc replace dev border root netem delay 5ms reorder 50% loss 0%");
        }

        var datagrams = lab.Client.ConnectUdp(ServerIPv4);
        for (var i = 0; i < 20; i++)
            datagrams.Echo(6000 + i);
    }
}
