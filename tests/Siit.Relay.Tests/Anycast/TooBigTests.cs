using System.Diagnostics;
using System.Net;
using Siit.Relay.Services;
using Siit.TestKit;
using Siit.TestKit.Packets;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.Relay.Tests.Anycast.ServiceNode;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Anycast;

/// <summary>RFC 7690: flows go to the first node, and every ICMP message to the second.</summary>
public sealed class TooBigTests : IDisposable
{
    private readonly AnycastSite site = new(nodes: 3);
    private readonly ServiceNode right, wrong;

    public TooBigTests()
    {
        (right, wrong) = (new(site, site.Nodes[0]), new(site, site.Nodes[1]));
        right.Apply(isLocal: false);
        wrong.Apply(isLocal: false);
        site.Route(Pool, right.Host);
        site.Route(Prefix, right.Host);
        site.Router.Sh($"""
            ip route add {Pool} via inet6 {AnycastSite.AddressOf(wrong.Host)} dev {AnycastSite.Lan} table 100
            ip rule add ipproto 1 lookup 100
            ip route add {ClientIPv4} dev client mtu lock 1300
            """);
    }

    public void Dispose() => site.Dispose();

    [Fact]
    public void The_pod_behind_a_Service_learns_the_MTU()
    {
        var (pod, address) = (site.AddPod(wrong.Host), AnycastSite.PodAddressOn(wrong.Host));
        foreach (var node in site.Nodes)
        {
            KubeProxy.DropInvalid(node);
            KubeProxy.AddService(node, ClusterIP, address);
        }
        _ = new EchoServer(pod, address);

        site.Client.ConnectTcp(ServiceIPv4).Echo(1_000_000);

        Assert.Equal(1320, pod.PathMtuTo(AnycastSite.AddressOf(right.Host)));
        Assert.Equal(0, right.Copies("sent"));
    }

    [Fact]
    public void A_plain_mapping_needs_no_copy()
    {
        _ = new EchoServer(site.Server, ServerIPv6);

        site.Client.ConnectTcp(PlainIPv4).Echo(1_000_000);

        Assert.Equal(1320, site.Server.PathMtuTo(ClientIPv6));
        Assert.Equal(0, wrong.Copies("sent"));
    }

    [Fact]
    public void Only_that_error_is_taken_and_only_from_a_relay_and_it_goes_no_further()
    {
        var (third, thirdAddress) = (site.Nodes[2], AnycastSite.AddressOf(site.Nodes[2]));
        var relay = third.BindUdp(thirdAddress, CopyPort);
        IPEndPoint to = new(IPAddress.Parse(AnycastSite.AddressOf(right.Host)), CopyPort);
        site.Router.Sh($$"""
            nft add table ip6 watch
            nft add chain ip6 watch in '{ type filter hook prerouting priority 0; }'
            nft add rule ip6 watch in ip6 daddr {{ClusterIP}} counter
            """);

        site.Server.BindUdp(ServerIPv6, CopyPort).SendTo(TooBig(ServiceIPv4), to);
        third.BindUdp(thirdAddress, CopyPort + 1).SendTo(TooBig(ServiceIPv4), to);
        byte[][] others =
            [TooBig(PlainIPv4), Packet.Udp(ClientIPv4, ServiceIPv4).ToBytes(), TooBig(ServiceIPv4)[..30], [], new byte[9000]];
        Array.ForEach(others, datagram => relay.SendTo(datagram, to));
        relay.SendTo(TooBig(ServiceIPv4), to);

        Wait.Until(() => (right.Copies("refused"), right.Copies("delivered")) == (7, 1), () => $"7 refusals:\n{right.Scrape()}");
        Assert.Equal(0, right.Copies("sent"));
        Assert.Contains("packets 0", site.Router.Sh("nft list table ip6 watch"));
    }

    [Fact]
    public void A_burst_of_errors_is_copied_at_a_bounded_rate()
    {
        const int Errors = 500, Peers = 2, Burst = 50;
        var (tap, error) = (new PacketTap(site.Client, site.Router), TooBig(ServiceIPv4));
        tap.Send(error);
        Wait.Until(() => right.Copies("delivered") == 1, "the first copy");
        var clock = Stopwatch.StartNew();

        for (var i = 1; i < Errors; i++)
            tap.Send(error);

        Wait.Until(() => Copied() + wrong.Copies("suppressed") == Errors, () => $"every error to be counted:\n{wrong.Scrape()}");
        Assert.InRange(Copied(), 2, 1 + Burst + clock.Elapsed.TotalSeconds * TooBigExchange.CopiesPerSecond);

        double Copied() => (wrong.Copies("sent") + wrong.Copies("unsent")) / Peers;
    }

    private static byte[] TooBig(string sender) =>
        Packet.Udp(sender, ClientIPv4).ErrorFrom(ClientIPv4, type: 3, code: 4, 1300).ToBytes();
}
