using Siit.Api.Resources;
using Siit.TestKit;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.Operator.Tests.Bgp.SpeakerLab;
using static Siit.TestKit.Labs.DataCentre;
using static Siit.TestKit.Routing.AnycastSite;

namespace Siit.Operator.Tests.Bgp;

/// <summary>The router is Debian's FRR, with the manual's configuration.</summary>
public sealed class FrrRouterTests : IDisposable
{
    private readonly SpeakerLab lab = new();
    private readonly Frr router;

    public FrrRouterTests()
    {
        router = new(lab.Router, Manual.FrrRouter);
        _ = new EchoServer(lab.Site.Server, ServerIPv6);
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_source_address_holds_a_second_session_beside_the_CNIs()
    {
        const string Second = "2001:db8:0:1:5117::11";
        var cni = new Bird(lab.Node, $$"""
            router id 0.0.0.99;
            protocol device {}
            protocol bgp {
              local as 64512; neighbor {{RouterAddress}} as 64500; connect delay time 1; ipv6 { import none; export none; };
            }
            """);
        Wait.Until(() => cni.Ask("show protocols").Contains("Established"), "the CNI's session");

        lab.Speak(RouterPeer with { SourceAddress = "2001:db8:0:1:5117::/80" });
        lab.WaitFor(session => session.Message == "the node has no address in 2001:db8:0:1:5117::/80, which is this peer's sourceAddress");
        lab.Node.Sh($"ip address add {Second}/64 dev {Lan} nodad preferred_lft 0");

        AssertServes();
        Assert.Contains($"from {Second}", router.Ask($"show bgp ipv4 {Pool}"));
        Assert.Contains("Connections established 1; dropped 0", router.Ask($"show bgp neighbors {lab.NodeAddress}"));
    }

    [Fact]
    public void An_unnumbered_peer_is_found_on_a_link_with_no_other_addresses()
    {
        lab.Router.Sh($"ip link add name tor type veth peer name uplink netns {lab.Node.Namespace.Path}; ip link set dev tor up");
        lab.Node.Sh("ip link set dev uplink up");
        // The node's default routes stay on the LAN.
        lab.Node.SetSysctl("net/ipv4/conf/all/rp_filter", "0");
        lab.Speak(new BgpPeerSpec { Interface = "uplink", Asn = 64500 });
        lab.WaitFor(session => session is { Peer: "uplink", Message: { } message } && message.StartsWith("no Router Advertisement"));

        router.Configure(Manual.Snippet("bgp", "Unnumbered peers").Replace(Lan, "tor"));

        AssertServes();
        Assert.Contains("dev tor", lab.Router.Sh($"ip route show {Pool}"));
        Assert.Contains("dev tor", lab.Router.Sh($"ip -6 route show {Prefix}"));
    }

    [Fact]
    public void Each_family_has_its_own_session_and_attributes()
    {
        lab.Router.AddAddress(Lan, "198.51.100.1/24");
        lab.Node.AddAddress(Lan, "198.51.100.11/24");
        router.Configure("router bgp 64500\n bgp listen range 198.51.100.0/24 peer-group relays");

        lab.Speak(
            RouterPeer with { Address = "198.51.100.1", Families = ["IPv4"], Med = 50 },
            RouterPeer with { Families = ["IPv6"], Prepend = 2 });

        AssertServes();
        var (pool, prefix) = (router.Ask($"show bgp ipv4 {Pool}"), router.Ask($"show bgp ipv6 {Prefix}"));
        Assert.Matches(@"\(1 available(?s:.*)\n  64512\n +198\.51\.100\.11 from (?s:.*)metric 50,", pool);
        Assert.Matches($@"\(1 available(?s:.*)\n  64512 64512 64512\n +{lab.NodeAddress} from ", prefix);
        Assert.DoesNotContain("metric 50", prefix);
    }

    [Fact]
    public void A_local_preference_reaches_a_router_in_the_same_AS()
    {
        router.Configure("router bgp 64500\n neighbor relays remote-as 64500");

        lab.Speak(new BgpSpec { LocalASN = 64500, Peers = [RouterPeer with { LocalPreference = 250 }] });

        AssertServes();
        Assert.Contains("localpref 250,", router.Ask($"show bgp ipv4 {Pool}"));
    }

    private void AssertServes()
    {
        lab.WaitUntilHealthy();
        Wait.Until(
            () => lab.Router.NextHops(Pool).Count == 1 && lab.Router.NextHops(Prefix).Count == 1,
            () => $"both routes. FRR has:\n{router.Ask("show bgp all")}{router.Ask("show bgp summary")}");
        lab.Site.Client.ConnectTcp(ServerIPv4).Echo();
    }
}
