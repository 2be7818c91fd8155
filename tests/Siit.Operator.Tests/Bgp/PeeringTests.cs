using Siit.Api.Resources;
using Siit.TestKit.Routing;
using static Siit.Operator.Tests.Bgp.SpeakerLab;
using static Siit.TestKit.Labs.DataCentre;
using static Siit.TestKit.Routing.AnycastSite;

namespace Siit.Operator.Tests.Bgp;

/// <summary>Each kind of peer, with a real BIRD at both ends.</summary>
public sealed class PeeringTests : IDisposable
{
    private readonly SpeakerLab lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_link_local_peer_in_the_same_AS()
    {
        lab.Router.Sh($"ip address add fe80::1/64 dev {Lan} nodad");
        lab.Node.Sh($"ip address flush dev {Lan} scope link; ip address add fe80::2/64 dev {Lan} nodad");
        Bird.StartRouter(lab.Router, ["fe80::2"], $"interface \"{Lan}\"; direct;", asn: "64500");

        lab.Speak(new BgpSpec { LocalASN = 64500, Peers = [RouterPeer with { Address = "fe80::1", Interface = Lan }] });

        lab.WaitFor(session => session.IsHealthy() && session.Peer == $"fe80::1%{Lan}");
        TestKit.Wait.Until(() => lab.Router.NextHops(Pool).Count == 1 && lab.Router.NextHops(Prefix).Count == 1, "both routes");
    }

    [Fact]
    public void A_router_that_takes_only_IPv6_routes_is_seen_to()
    {
        _ = new Bird(lab.Router, $$"""
            router id 0.0.0.2;
            protocol device {}
            protocol bgp { local as 64500; neighbor {{lab.NodeAddress}} as 64512; passive; ipv6 { import all; export none; }; }
            """);

        lab.Speak(RouterPeer);

        lab.WaitUntilHealthy();
        Assert.Equal(["IPv6"], Assert.Single(lab.Speaker.Sessions).Families!);
    }

    [Fact]
    public void A_router_without_RFC_8950_is_noticed_and_can_be_given_an_IPv4_next_hop()
    {
        lab.Router.AddAddress(Lan, "198.51.100.1/24");
        Bird.StartRouter(lab.Router, [lab.NodeAddress], ipv4: "");
        lab.Speak(RouterPeer);
        lab.WaitFor(session => session.Message?.Contains("IPv4 routes have no next hop") == true);

        lab.Description = lab.Description with { NextHopText = "198.51.100.11" };
        lab.Speak(RouterPeer with { ExtendedNextHop = false });

        lab.WaitUntilHealthy();
        lab.Router.WaitForNextHops(Pool, "198.51.100.11");
        lab.Router.WaitForNextHops(Prefix, lab.NodeAddress);
    }

    [Fact]
    public void Several_peers_one_over_IPv4_one_further_away_and_one_for_other_nodes()
    {
        lab.Router.AddAddress(Lan, "198.51.100.1/24");
        lab.Node.AddAddress(Lan, "198.51.100.11/24");
        Bird.StartRouter(lab.Router, ["198.51.100.11"], ipv4: "");
        var distant = Bird.StartRouter(lab.Site.Server, [lab.NodeAddress], $"multihop; local {ServerIPv6} port 1179;");
        lab.Description.Labels["rack"] = "a";

        lab.Speak(
            RouterPeer with { Address = "198.51.100.1", NodeSelector = new Dictionary<string, string> { ["rack"] = "a" } },
            RouterPeer with { NodeSelector = new Dictionary<string, string> { ["rack"] = "b" } },
            RouterPeer with { Address = ServerIPv6, Port = 1179, Multihop = true, Bfd = new() });

        lab.WaitUntilHealthy();
        Assert.Equal(["198.51.100.1", ServerIPv6], lab.Speaker.Sessions.Select(session => session.Peer));
        lab.Router.WaitForNextHops(Pool, "198.51.100.11");
        lab.Router.WaitForNextHops(Prefix, lab.NodeAddress);
        TestKit.Wait.Until(() => distant.Ask($"show route all {Pool}").Contains($"BGP.next_hop: {lab.NodeAddress}"), "the pool");
    }
}
