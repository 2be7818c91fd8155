using System.Net;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>A Border Relay on a node whose CNI masquerades what its pods send.</summary>
public sealed class MasqueradeTests : IDisposable
{
    private const string Pods = "2001:db8:12:a::/64", PodIPv6 = "2001:db8:12:a::1", PodIPv4 = "192.0.2.10";

    private static readonly string Mapped = Manifests() + Manifest.Mapping("app", PodIPv4, PodIPv6);

    private readonly DataCentre lab = new();
    private readonly PodNetwork network;
    private readonly Host pod;
    private readonly EchoServer outside;

    public MasqueradeTests()
    {
        network = new(lab.Border);
        pod = network.Add("pod", PodIPv6);
        outside = new(lab.Client, ClientIPv4);
    }

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("cilium", "ip6tables-nft")]
    [InlineData("cilium", "ip6tables-legacy")]
    [InlineData("calico", "ip6tables-nft")]
    [InlineData("calico", "ip6tables-legacy")]
    public void A_mapped_pod_leaves_under_its_mapping_and_its_native_traffic_is_still_masqueraded(string cni, string ip6tables)
    {
        lab.Border.Sh(cni == "cilium" ? Firewalls.CiliumMasquerade(ip6tables, Pods) : Firewalls.CalicoMasquerade(ip6tables, Pods));
        RelayProcess.Start(lab.Border, Mapped);
        var native = new EchoServer(lab.Server, ServerIPv6);

        pod.ConnectTcp(ClientIPv6).Echo(300_000);
        pod.ConnectTcp(ServerIPv6).Echo();

        Assert.Equal([PodIPv4], outside.Peers);
        Assert.Equal([BorderIPv6], native.Peers);
    }

    [Fact]
    public void A_flow_that_began_before_its_mapping_recovers_on_the_same_port()
    {
        lab.Border.Sh(Firewalls.CiliumMasquerade("ip6tables-nft", Pods));
        var relay = lab.StartRelay();
        var socket = pod.BindUdp(PodIPv6, 5060);
        void Send() => socket.SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(ClientIPv6), EchoServer.DefaultPort));
        Send();
        relay.WaitForDrop("unmapped_source");

        relay.Reload(Mapped);

        Wait.Until(() => { Send(); return outside.Peers.Contains(PodIPv4); }, "the flow to leave under the mapping");
    }

    [Fact]
    public void Unmapped_pods_may_share_a_mapped_address_by_source_nat()
    {
        const string Shared = "2001:db8:12:f::1";
        var other = network.Add("pod2", "2001:db8:12:a::2");
        var third = network.Add("pod3", "2001:db8:12:a::11");
        lab.Border.Sh($"ip6tables-nft -t nat -A POSTROUTING -s {Pods} -j SNAT --to-source {Shared}");
        RelayProcess.Start(lab.Border,
            Mapped + Manifest.Mapping("nat", "192.0.2.64", Shared) + Manifest.Mapping("block", "192.0.2.16/30", "2001:db8:12:a::10/126"));

        Array.ForEach([pod, other, third], host => host.ConnectTcp(ClientIPv6).Echo());

        Assert.Equal([PodIPv4, "192.0.2.64", "192.0.2.17"], outside.Peers);
    }

    [Fact]
    public void A_backend_s_reply_to_a_request_that_went_another_way_is_exempt_and_its_own_calls_are_not()
    {
        lab.Border.Sh($"ip6tables-nft -t nat -A POSTROUTING -s {Pods} -j SNAT --to-source 2001:db8:12:f::1");
        RelayProcess.Start(lab.Border,
            Manifests() + Manifest.Mapping("nat", "192.0.2.64", "2001:db8:12:f::1") + Manifest.Resource("ExplicitAddressMapping", "dns",
                $"ipv4: {PodIPv4}", $"backends: ['{PodIPv6}']", "ports: [{protocol: UDP, port: 53, targetPort: 5353}]"));
        var client = lab.Client.BindUdp(ClientIPv4, 4000);

        pod.BindUdp(PodIPv6, 5353).SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(ClientIPv6), 4000));
        pod.ConnectTcp(ClientIPv6).Echo();

        Assert.Equal($"{PodIPv4}:53", $"{client.ReceiveDatagram().Sender}");
        Assert.Equal(["192.0.2.64"], outside.Peers);
    }

    [Fact]
    public void A_namespace_with_too_many_backend_ports_is_exempt_by_address_and_others_are_as_before()
    {
        const string CrowdIPv6 = "2001:db8:12:a::2";
        var crowd = network.Add("pod2", CrowdIPv6);
        lab.Border.Sh($"ip6tables-nft -t nat -A POSTROUTING -s {Pods} -j SNAT --to-source 2001:db8:12:f::1");
        var others = string.Join(", ", Enumerable.Range(1, 31).Select(number => $"'2001:db8:77::{number}'"));
        string Crowded(int number) => Balanced("crowd", $"m{number}", $"192.0.2.{20 + number}", $"'{CrowdIPv6}', {others}",
            string.Join(", ", Enumerable.Range(1000 + 128 * number, 128).Select(port => $"{{protocol: UDP, port: {port}}}")));
        var manifests = Manifests() + Manifest.Mapping("nat", "192.0.2.64", "2001:db8:12:f::1") +
            string.Concat(Enumerable.Range(0, 9).Select(Crowded));
        var relay = RelayProcess.Start(lab.Border, manifests);
        relay.Reload(manifests + Balanced("shop", "dns", PodIPv4, $"'{PodIPv6}'", "{protocol: UDP, port: 53, targetPort: 5353}"));
        var client = lab.Client.BindUdp(ClientIPv4, 4000);
        IPEndPoint toClient = new(IPAddress.Parse(ClientIPv6), 4000);

        crowd.BindUdp(CrowdIPv6, 1000).SendTo(new byte[1], toClient);
        Assert.Equal("192.0.2.20:1000", $"{client.ReceiveDatagram().Sender}");
        pod.BindUdp(PodIPv6, 5353).SendTo(new byte[1], toClient);
        Assert.Equal($"{PodIPv4}:53", $"{client.ReceiveDatagram().Sender}");
        pod.ConnectTcp(ClientIPv6).Echo();
        Assert.Equal(["192.0.2.64"], outside.Peers);

        static string Balanced(string space, string name, string ipv4, string backends, string ports) => $$"""
            ---
            apiVersion: siit.dev/v1alpha1
            kind: ExplicitAddressMapping
            metadata: {namespace: {{space}}, name: {{name}} }
            spec: {ipv4: {{ipv4}}, backends: [{{backends}}], ports: [{{ports}}]}

            """;
    }

    [Theory]
    [InlineData(5_000)]
    [InlineData(17_000)]
    public void With_many_mappings(int count)
    {
        lab.Border.Sh(Firewalls.CiliumMasquerade("ip6tables-nft", Pods));
        var many = Enumerable.Range(0, count)
            .Select(i => Manifest.Mapping($"m{i}", $"198.18.{i / 256}.{i % 256}", $"2001:db8:77::1:{i:x}"));
        RelayProcess.Start(lab.Border,
            Manifest.Prefix("default", $"prefix: {Prefix}", $"ipv4Pools: [{Pool}, 198.18.0.0/16]") + string.Concat(many) +
            Manifest.Mapping("zz", PodIPv4, PodIPv6));

        pod.ConnectTcp(ClientIPv6).Echo();

        Assert.Equal([PodIPv4], outside.Peers);
    }

    [Fact]
    public void The_rule_waits_for_a_masquerade_of_ipv6_and_goes_with_the_relay()
    {
        lab.Border.Sh("iptables-nft -t nat -A POSTROUTING -s 10.0.0.0/8 -j MASQUERADE; ip6tables-legacy -t nat -L");
        var relay = RelayProcess.Start(lab.Border, Mapped);
        pod.ConnectTcp(ClientIPv6).Echo();
        Assert.DoesNotContain("ip6 siit-default", lab.Border.Sh("nft list tables"));
        Assert.Equal("", lab.Border.Sh("conntrack -L -f ipv6"));

        lab.Border.Sh(Firewalls.CalicoMasquerade("ip6tables-legacy", Pods));

        Wait.Until(() => lab.Border.Sh("nft list tables").Contains("ip6 siit-default"), "the exemption");
        pod.ConnectTcp(ClientIPv6).Echo();
        relay.Stop();
        Assert.DoesNotContain("siit", lab.Border.Sh("nft list tables"));
    }
}
