using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.FastPath;

/// <summary>What the rest of the kernel sees of translated packets, on whichever path is under test.</summary>
public sealed class HostStackTests : IDisposable
{
    private readonly DataCentre lab = new();

    public HostStackTests() => lab.StartRelay();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_firewall_sees_both_families_with_fresh_state_and_no_mark_and_can_redirect_as_kube_proxy_does()
    {
        _ = new EchoServer(lab.Server, ServerIPv6, port: 8080);
        lab.Border.Sh("""
            nft 'table inet site {
                chain services {
                    type nat hook prerouting priority dstnat; iifname "siit*" tcp dport 80 dnat ip6 to [2001:db8:12:34::1]:8080;
                }
                chain passing {
                    type filter hook forward priority filter; policy drop;
                    iifname "siit*" meta mark != 0 drop
                    ct state established accept
                    ct state new oifname "siit*" ip daddr 192.0.2.1 tcp dport 80 meta mark set 0x4000 counter accept
                    ct state new iifname "siit*" ip6 daddr 2001:db8:12:34::1 tcp dport 8080 counter accept
                }
            }'
            """);

        lab.Client.ConnectTcp(ServerIPv4, 80).Echo(200_000);

        Assert.DoesNotContain("counter packets 0 ", lab.Border.Sh("nft list table inet site"));
    }

    [Fact]
    public void Clients_take_no_room_in_the_table_of_neighbours()
    {
        lab.Client.AddAddress(lab.Border, "203.0.113.200/24");
        var receiver = lab.Client.BindUdp("203.0.113.200", EchoServer.DefaultPort);

        for (var client = 180; client <= 200; client++)
            lab.Server.ConnectUdp($"2001:db8:46::203.0.113.{client}").Send([1]);

        receiver.ReceiveDatagram();
        Assert.DoesNotContain("2001:db8:46:", lab.Border.Sh("ip -6 neighbour show nud all"));
    }

    [Fact]
    public void TCP_crosses_inside_a_VXLAN_tunnel_whose_checksums_and_segmenting_are_left_to_devices()
    {
        const string Tunnel = "ip link add tunnel up mtu 1400 type vxlan id 1 dstport 4789";
        lab.Client.Sh($"{Tunnel} remote {ServerIPv4} udpcsum df set; ip address add 198.51.100.1/24 dev tunnel");
        lab.Server.Sh($"{Tunnel} remote {ClientIPv6}; ip address add 198.51.100.2/24 dev tunnel");
        lab.Border.DisableOffloads(lab.Client);
        lab.Border.DisableOffloads(lab.Server);
        _ = new EchoServer(lab.Server, "198.51.100.2");

        lab.Client.ConnectTcp("198.51.100.2").Echo(1_000_000);

        // TCP would get there in the end by sending small segments again. Only a super-packet that was spoiled is counted so.
        Assert.Equal(0UL, lab.Border.LinkTo(lab.Server).TransmitDrops + lab.Border.LinkTo(lab.Client).TransmitDrops);
    }
}
