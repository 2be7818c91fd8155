using Siit.TestKit;
using Siit.TestKit.Edge;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Operator.Tests.Edge;

/// <summary>A node that masquerades its pods and runs only the edge agent. The Border Relay is on another host.</summary>
public sealed class MappedPodTests : IDisposable
{
    private const string NativeIPv4 = "192.0.2.10", RelayedIPv4 = "192.0.2.11";

    private readonly DataCentre lab = new(routers: true);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("ip6tables-nft")]
    [InlineData("ip6tables-legacy")]
    public void Mapped_pods_leave_under_their_mappings_with_an_edge_relay_and_without(string ip6tables)
    {
        EdgeNode node = new(lab.Router6);
        lab.Router6.Sh(Firewalls.CalicoMasquerade(ip6tables, "2001:db8:12:a::/64"));
        var (native, relayed) = (node.Run(node.Schedule("web")), node.Run(node.Schedule("ftp", "siit.dev/edge-relay: ftp")));
        node.Map("web", NativeIPv4, native);
        node.Map("ftp", RelayedIPv4, relayed);
        RelayProcess.Start(lab.Border,
            Manifests() + Manifest.Mapping("native", NativeIPv4, native.Address) + Manifest.Mapping("ftp", RelayedIPv4, relayed.Address));
        var outside = new EchoServer(lab.Client, ClientIPv4);
        node.StartAgent();

        native.Host.ConnectTcp(ClientIPv6).Echo();
        relayed.Host.ConnectTcp(ClientIPv4).Echo();

        Assert.Equal([NativeIPv4, RelayedIPv4], outside.Peers);
        node.Map("web", NativeIPv4);
        node.Map("ftp", RelayedIPv4);
        Wait.Until(() => !lab.Router6.Sh("nft list tables").Contains("siit_pods"), "the exemption to go with the last mapping");
    }

    [Fact]
    public void The_node_s_own_backends_are_exempt_on_their_ports_and_so_is_a_pod_that_hands_its_address_over()
    {
        EdgeNode node = new(lab.Router6);
        lab.Router6.Sh(Firewalls.CalicoMasquerade("ip6tables-nft", "2001:db8:12:a::/64"));
        var backend = node.Run(node.Schedule("web"));
        var stopping = node.Run(node.Schedule("ftp"));
        var backends = new[] { backend.Address, "2001:db8:12:b::1" }.Select(address => new { address, port = 8080, state = "Ready" });
        void Put(string name, object status) =>
            node.Api.Put("explicitaddressmappings", new { metadata = new { name, @namespace = "shop" }, status });
        Put("web", new { ipv4 = NativeIPv4, ports = new[] { new { protocol = "TCP", port = 80, backends } } });
        Put("ftp", new { ipv4 = RelayedIPv4, ipv6 = "2001:db8:12:b::2", previous = new { pod = stopping.Name, ipv6 = stopping.Address } });

        node.StartAgent();

        var rules = lab.Router6.Sh("nft --numeric list table ip6 siit_pods");
        Assert.Contains($"{{ {backend.Address} . 6 . 8080 }}", rules);
        Assert.Contains($"{{ {stopping.Address} }}", rules);
    }
}
