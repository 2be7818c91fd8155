using Siit.Relay.Services;
using Siit.TestKit;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using static Siit.Relay.Tests.Anycast.ServiceNode;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Anycast;

/// <summary>Both nodes run a relay. The pod is on the far one, and the router sends the pool to the near one.</summary>
public sealed class ServicePolicyTests : IDisposable
{
    private const byte Tcp = 6, Udp = 17;

    private readonly AnycastSite site = new(nodes: 2);
    private readonly ServiceNode near, far;
    private readonly TestKit.Labs.Host pod;
    private readonly EchoServer server;

    public ServicePolicyTests()
    {
        (near, far) = (new(site, site.Nodes[0]), new(site, site.Nodes[1]));
        pod = site.AddPod(far.Host);
        server = new(pod, PodAddress);
        foreach (var node in site.Nodes)
        {
            KubeProxy.DropInvalid(node);
            KubeProxy.AddService(node, ClusterIP, PodAddress);
        }
        site.Route(Pool, near.Host);
        site.Route(Prefix, near.Host);
    }

    private string PodAddress => AnycastSite.PodAddressOn(far.Host);

    public void Dispose() => site.Dispose();

    [Fact]
    public void Under_Cluster_the_reply_returns_to_the_node_that_chose_the_pod()
    {
        near.Apply(isLocal: false);
        far.Apply(isLocal: false);

        site.Client.ConnectTcp(ServiceIPv4).Echo(100_000);
        site.Client.ConnectUdp(ServiceIPv4).Echo();

        Assert.Equal([AnycastSite.AddressOf(near.Host)], server.Peers.Distinct());
        near.Host.WaitForAnnounced(Pool, Prefix);
    }

    [Fact]
    public void The_exemption_from_a_masquerade_leaves_the_NAT_of_Services_as_it_is()
    {
        near.Host.Sh(TestKit.Labs.Firewalls.CiliumMasquerade("ip6tables-legacy", $"{ServerIPv6}/128"));
        near.Apply(isLocal: false);
        far.Apply(isLocal: false);
        var outside = new EchoServer(site.Client, ClientIPv4);

        site.Client.ConnectTcp(ServiceIPv4).Echo();
        site.Server.ConnectTcp($"2001:db8:46::{ServiceIPv4}").Echo();
        site.Server.ConnectTcp(ClientIPv6).Echo();

        Assert.Equal([AnycastSite.AddressOf(near.Host)], server.Peers.Distinct());
        Assert.Equal([PlainIPv4], outside.Peers);
    }

    [Fact]
    public void Under_Local_the_pods_of_the_announcing_node_share_the_connections_and_see_the_client()
    {
        EchoServer[] targets = [new(pod, PodAddress, 8001), new(pod, PodAddress, 8002)];
        near.Apply(isLocal: true);
        far.Apply(isLocal: true, Endpoint(Tcp, 80, 8001), Endpoint(Tcp, 80, 8002), Endpoint(Udp, 53, 8001));
        near.Host.WaitForAnnounced(Pool, Prefix);
        far.Host.WaitForAnnounced(Pool, Prefix, $"{ServiceIPv4}/32");
        site.Route(ServiceIPv4, far.Host);

        for (var i = 0; i < 40; i++)
            site.Client.ConnectTcp(ServiceIPv4, 80).Echo();
        Assert.All(targets, target => Assert.Equal([ClientIPv6], target.Peers.Distinct()));
        site.Client.ConnectUdp(ServiceIPv4, 53).Echo();

        var connection = site.Client.ConnectTcp(ServiceIPv4, 80);
        far.Apply(isLocal: true);
        far.Host.WaitForAnnounced(Pool, Prefix);
        connection.Echo();
    }

    [Fact]
    public void Under_Local_a_node_without_endpoints_drops_and_counts_clients_but_serves_mapped_hosts()
    {
        near.Apply(isLocal: true);
        far.Apply(isLocal: true, Endpoint(Udp, 7, 7));

        site.Client.ConnectUdp(ServiceIPv4).Send(new byte[10]);
        Wait.Until(() => Drops() == 1, "the drop");
        site.Server.ConnectUdp($"2001:db8:46::{ServiceIPv4}").Echo();

        Assert.Single(server.Peers);
        near.Apply(isLocal: false);
        near.Apply(isLocal: true);
        site.Client.ConnectUdp(ServiceIPv4).Send(new byte[10]);
        Wait.Until(() => Drops() == 2, "the count to outlast a change of rules");

        double Drops() => near.Scrape().Value("siit_service_drops_total", ("reason", "no_local_endpoint"));
    }

    [Fact]
    public void Thousands_of_endpoints_are_written_at_once()
    {
        far.Apply(
            isLocal: true, [.. Enumerable.Range(1, 3000).Select(port => Endpoint(Tcp, (ushort)port, EchoServer.DefaultPort))]);
        site.Route(ServiceIPv4, far.Host);

        site.Client.ConnectTcp(ServiceIPv4, 3000).Echo();
    }

    private LocalEndpoint Endpoint(byte protocol, ushort port, ushort target) =>
        new(protocol, port, IPv6Address.Parse(PodAddress), target);
}
