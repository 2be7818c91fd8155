using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Doctor;

/// <summary>The server is a pod, and its router is a node that runs no relay.</summary>
public sealed class NodeFirewallTests : IDisposable
{
    private const string Pods = "2001:db8:12:34::/64";

    private readonly DataCentre lab = new(routers: true);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("cilium", "ip6tables-nft", "nftables chain ip6 nat CILIUM_POST_nat", "enableIPv6Masquerade=false")]
    [InlineData("calico", "ip6tables-legacy", "iptables-legacy chain ip6 nat cali-nat-outgoing", $"IPPool that covers {Prefix}")]
    public void A_masquerade_is_named_with_a_cure_that_works(string cni, string ip6tables, string chain, string setting)
    {
        lab.Router6.Sh(cni == "cilium" ? Firewalls.CiliumMasquerade(ip6tables, Pods) : Firewalls.CalicoMasquerade(ip6tables, Pods));
        var relay = lab.StartRelay();
        var outside = new EchoServer(lab.Client, ClientIPv4);
        lab.Server.ConnectUdp(ClientIPv6).Send([1]);
        relay.WaitForDrop("unmapped_source");
        Assert.Contains("masquerades its pods", lab.Border.Run(Product.Siit, "status").Checked());

        var cure = Diagnose(lab.Router6).Says("firewall", "warn", $"{chain} masquerades IPv6");
        lab.Router6.Sh(cure.Split("run: ")[1]);

        Assert.Contains(setting, cure);
        lab.Server.ConnectTcp(ClientIPv6).Echo();
        Assert.Equal([ServerIPv4], outside.Peers);
        Diagnose(lab.Router6).Passes("firewall");
    }

    [Fact]
    public void Neither_kube_proxys_masquerade_nor_one_beside_a_relay_is_a_finding()
    {
        lab.Router6.Sh("""
            ip6tables-nft -t nat -N KUBE-POSTROUTING; ip6tables-nft -t nat -A POSTROUTING -j KUBE-POSTROUTING
            ip6tables-nft -t nat -A KUBE-POSTROUTING -m mark --mark 0x4000/0x4000 -j MASQUERADE
            """);
        lab.Border.Sh(Firewalls.CiliumMasquerade("ip6tables-nft", Pods));
        lab.StartRelay();

        Diagnose(lab.Router6).Passes("firewall");
        Diagnose(lab.Border).Passes("firewall");
    }

    [Fact]
    public void Cilium_without_masquerade_rules_may_masquerade_in_ebpf()
    {
        lab.Router6.Sh("ip link add cilium_host type veth peer name cilium_net");

        Assert.Contains($"{Prefix} in its nonMasqueradeCIDRs", Diagnose(lab.Router6).Says("firewall", "skip", "masquerade IPv6 in eBPF"));
    }

    [Fact]
    public void A_strict_reverse_path_rule_is_named_only_where_other_relays_can_send_through_the_host()
    {
        Array.ForEach([lab.Router6, lab.Border], host => host.Sh(Firewalls.Firewalld));
        lab.Border.AddRoute("::/0", Router6Address);

        Assert.Contains("IPv6_rpfilter", Diagnose(lab.Router6).Says("firewall", "warn", "through this host to mapping"));
        Diagnose(lab.Border).Passes("firewall");
    }

    private static Diagnosis Diagnose(Host host) => new(host, ["-f", RelayProcess.Save(host, Manifests())]);
}
